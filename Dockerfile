FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY requirements/run.txt ./
RUN python -m venv /opt/shoreward && /opt/shoreward/bin/pip install --no-cache-dir --require-hashes -r run.txt
COPY pyproject.toml README.md LICENSE NOTICE ./
COPY engine engine
COPY migrations migrations
COPY service service
RUN /opt/shoreward/bin/pip install --no-cache-dir --no-deps --no-build-isolation .

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --create-home shoreward && install -d -o shoreward -m 700 /backups
COPY --from=build /opt/shoreward /opt/shoreward
ENV PATH=/opt/shoreward/bin:$PATH NUMBA_CACHE_DIR=/home/shoreward/kernels PYTHONUNBUFFERED=1
USER 10001
WORKDIR /home/shoreward
RUN python -c "from engine.assessment.warm_up import warm_kernels; warm_kernels()"
EXPOSE 8000
CMD ["shoreward", "serve", "--host", "0.0.0.0", "--port", "8000"]
