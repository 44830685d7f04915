"""Makes a run visible: the latest assessments, the flags and the run's own status change in one transaction."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import text
from sqlalchemy.orm import Session

from engine.assessment.results import REPAIR_FLAGS
from service.assessments.tables import Run
from service.assessments.writer import FIGURES
from service.database.locks import lock

_REPLACED = ("run_id", "as_of", "priority", *FIGURES)
_COLUMNS, _FRESH = ", ".join(_REPLACED), ", ".join(f"fresh.{name}" for name in _REPLACED)

# Those that need repair come first, and then those furthest over their target. An unknown risk counts as at its target.
_REPLACE_LATEST = f"""
    MERGE INTO latest_assessments AS latest USING (
        SELECT asset_id, run_id, CAST(:as_of AS date) AS as_of, {", ".join(FIGURES)}, needs_repair::int + greatest(
            annual_failure_probability / (annual_failure_probability + target_probability),
            CASE confidence WHEN 'unknown' THEN 0.5 ELSE 0 END
        ) AS priority
        FROM assessments WHERE run_id = :run
            AND asset_id IN (SELECT asset_id FROM assets WHERE NOT archived AND {{chosen}} FOR KEY SHARE)
    ) AS fresh ON latest.asset_id = fresh.asset_id
    WHEN MATCHED AND latest.run_id < fresh.run_id THEN UPDATE SET ({_COLUMNS}) = ({_FRESH})
    WHEN NOT MATCHED THEN INSERT (asset_id, {_COLUMNS}) VALUES (fresh.asset_id, {_FRESH})
"""
_DROP_ARCHIVED = """
    WITH archived AS (SELECT asset_id FROM assets WHERE archived AND {chosen}),
    dropped AS (DELETE FROM latest_assessments WHERE asset_id IN (TABLE archived))
    UPDATE flags SET cleared_on = :as_of, cleared_run_id = :run
    WHERE cleared_on IS NULL AND asset_id IN (TABLE archived)
"""
_CLEAR_FLAGS = """
    UPDATE flags SET cleared_on = :as_of, cleared_run_id = :run
    FROM (SELECT asset_id, flag_codes FROM latest_assessments WHERE run_id = :run AND {chosen}) AS latest
    WHERE flags.asset_id = latest.asset_id AND cleared_on IS NULL AND code <> ALL (flag_codes)
"""
# A run as of an earlier day clears flags that had not yet arisen. They return with what people had decided about them.
_RAISE_FLAGS = """
    WITH new AS (
        SELECT asset_id, unnest(flag_codes) AS code FROM latest_assessments WHERE run_id = :run AND {chosen}
        EXCEPT SELECT asset_id, code FROM flags WHERE cleared_on IS NULL AND {chosen}
    ), undone AS (
        SELECT asset_id, code, status, assignee, deferred_until, note FROM flags AS old
        WHERE cleared_on < raised_on AND {chosen} AND NOT EXISTS (
            SELECT FROM flags WHERE asset_id = old.asset_id AND code = old.code AND id > old.id
        )
    )
    INSERT INTO flags (
        asset_id, code, needs_repair, reason, raised_on, raised_run_id, status, assignee, deferred_until, note
    )
    SELECT asset_id, code, code = ANY (:repair_flags), (
        SELECT (detail #> ARRAY['flags', (array_position(flag_codes, code) - 1)::text, 'reason'])::jsonb
        FROM assessments WHERE run_id = :run AND assessments.asset_id = new.asset_id
    ), :as_of, :run, coalesce(status, 'open'), assignee, deferred_until, note
    FROM new LEFT JOIN undone USING (asset_id, code) ORDER BY asset_id, code
"""
_REOPEN_DEFERRED = """
    UPDATE flags SET status = 'open', deferred_until = NULL
    WHERE status = 'deferred' AND cleared_on IS NULL AND deferred_until <= :as_of AND {chosen}
"""
_TOTALS = """
    SELECT count(*) AS assets, count(*) FILTER (WHERE needs_repair) AS needs_repair,
           count(*) FILTER (WHERE incomplete) AS incomplete, sum(expected_annual_loss) AS expected_annual_loss,
           count(*) FILTER (WHERE confidence = 'unknown') AS risk_unknown
    FROM assessments WHERE run_id = :run
"""


def publish(session: Session, run: Run, asset_ids: Sequence[str] | None, pending_ids: Sequence[int]) -> dict[str, Any]:
    """Returns the run's totals. `asset_ids` is None for a full run; `pending_ids` are the requests that it saw.

    An asset that a later run has already published keeps that newer assessment.
    """
    lock(session, "publish")
    values = {"run": run.id, "as_of": run.as_of, "ids": asset_ids, "repair_flags": list(REPAIR_FLAGS)}

    def execute(statement: str) -> Any:
        chosen = "true" if asset_ids is None else "asset_id = ANY (:ids)"
        return session.execute(text(statement.format(chosen=chosen)), values)

    if asset_ids is None:
        # The planner's statistics know nothing of this run's rows, and would lead it to loop over them.
        execute("SET LOCAL enable_nestloop = off")
    execute(_REPLACE_LATEST)
    cleared = execute(_DROP_ARCHIVED).rowcount + execute(_CLEAR_FLAGS).rowcount
    raised = execute(_RAISE_FLAGS).rowcount
    execute(_REOPEN_DEFERRED)
    session.execute(text("DELETE FROM pending_assessments WHERE id = ANY (:ids)"), {"ids": list(pending_ids)})
    return {**execute(_TOTALS).mappings().one(), "flags_raised": raised, "flags_cleared": cleared}
