"""Prometheus metrics. The gauges are read from the database, so every server reports the same."""

from datetime import timedelta

from prometheus_client import CollectorRegistry, Gauge, Histogram, generate_latest
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from service.assessments.tables import LatestAssessment, Run
from service.assets.tables import PendingAssessment
from service.jobs.tables import Job
from service.monitoring.health import check_health

_THIS_SERVER = CollectorRegistry()
REQUEST_SECONDS = Histogram(
    "shoreward_request_duration_seconds",
    "Time taken to answer requests on this server.",
    ["status"],
    buckets=(0.025, 0.1, 0.25, 1, 2.5, 10, 60),
    registry=_THIS_SERVER,
)


def metrics_text(session: Session) -> bytes:
    registry = CollectorRegistry()
    for name, (meaning, value) in _gauges(session).items():
        if value is not None:
            Gauge(name, meaning, namespace="shoreward", registry=registry).set(value)
    return generate_latest(registry) + generate_latest(_THIS_SERVER)


def _gauges(session: Session) -> dict[str, tuple[str, float | None]]:
    health = check_health(session)
    size = session.scalar(select(func.pg_database_size(func.current_database())))
    failed = select(func.count()).where(Job.status == "failed", Job.finished_at > func.now() - timedelta(days=1))
    pending = session.scalar(select(func.count(PendingAssessment.asset_id.distinct())))
    assessed, in_need = session.execute(select(func.count(), func.count().filter(LatestAssessment.needs_repair))).one()
    seconds = func.extract("epoch", Run.finished_at - Run.started_at)
    good = select(seconds).where(Run.scope == "full", Run.status == "succeeded")
    took = session.scalar(good.order_by(Run.id.desc()).limit(1))
    return {
        "database_up": ("1 while the database answers. Without it the scrape itself fails.", 1),
        "database_size_bytes": ("Size of the database.", size),
        "workers": ("Worker processes heard from in the last 30 seconds.", health.workers),
        "jobs_queued": ("Jobs waiting for a worker or for their next try.", health.queued),
        "jobs_running": ("Jobs being run.", health.running),
        "jobs_longest_wait_seconds": ("How long the oldest job that is due has waited.", health.longest_wait_s),
        "jobs_failed_last_day": ("Jobs that failed in the last 24 hours.", session.scalar(failed)),
        "last_good_run_age_seconds": ("Time since a full run last succeeded.", health.last_good_run_age_s),
        "last_good_run_duration_seconds": ("How long that run took.", took),
        "last_run_failed": ("1 if the last full run that ended failed.", health.last_run_failed),
        "assets_assessed": ("Assets that have an assessment.", assessed),
        "assets_needing_repair": ("Assets that need repair.", in_need),
        "assets_pending": ("Assets whose records have changed since they were assessed.", pending),
    }
