"""The `flume` study: waves on a mound, stone by stone, and the repair that follows, after Itoh."""

from engine.messages import Message
from service.studies.base import Progress, Result, Study
from service.studies.flume.inputs import FlumeInput, design_of
from service.studies.flume.reports import report


def _run(inputs: FlumeInput, progress: Progress) -> Result:
    from service.studies.flume.course import run_flume  # importing it compiles the kernels

    return run_flume(inputs, progress)


STUDY = Study(
    title=Message("Numerical flume"),
    summary=Message("Waves on a mound, stone by stone: which units move, how likely, and what the repair takes."),
    input_model=FlumeInput,
    run=_run,
    report=report,
    check=design_of,
)
