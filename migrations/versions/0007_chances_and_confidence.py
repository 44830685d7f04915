"""The two kinds of failure, their ranges, and how sure each assessment is."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"

_CHANCES = [f"{kind}_{part}" for kind in ("collapse", "service_failure") for part in ("probability", "low", "high")]

# The rule of service/assessments/older.py, as it stood at this revision.
_FILL_LATEST = """
    WITH stored AS MATERIALIZED (
        SELECT asset_id, detail::jsonb AS detail FROM latest_assessments JOIN assessments USING (run_id, asset_id)
    ), read AS (
        SELECT asset_id, detail #>> '{last_inspection,grade}' AS seen_grade,
            detail ->> 'kind' <> 'beach' AND detail ->> 'condition' IS NULL AS ungraded,
            ARRAY(
                SELECT mode FROM (VALUES
                    (1, 'seawall', 'overtopping', NULL),
                    (2, 'seawall', 'armour_loss', 'Armour loss'),
                    (3, 'seawall', 'undermining', 'Undermining cannot be computed'),
                    (4, 'caisson', 'sliding', NULL),
                    (5, 'caisson', 'overturning', NULL),
                    (6, 'caisson', 'bearing', NULL),
                    (7, 'armour', 'armour_loss', NULL),
                    (8, 'beach', 'retreat', NULL)
                ) AS modes (place, kind, mode, if_missed)
                WHERE kind = detail ->> 'kind' AND detail -> 'modes' -> mode IS NULL
                    AND (if_missed IS NULL OR strpos(detail ->> 'missing', if_missed) > 0)
                ORDER BY place
            ) AS left_out
        FROM stored
    ), judged AS (
        SELECT read.*, cardinality(left_out) > 0 OR annual_failure_probability IS NULL AS is_unknown
        FROM read JOIN latest_assessments USING (asset_id)
    )
    UPDATE latest_assessments AS latest SET
        seen_grade = judged.seen_grade,
        confidence = CASE WHEN is_unknown THEN 'unknown' ELSE 'estimate' END,
        not_computed = CASE WHEN is_unknown AND ungraded THEN left_out || 'deterioration'::text ELSE left_out END
    FROM judged WHERE judged.asset_id = latest.asset_id
"""


def upgrade() -> None:
    for table in ("assessments", "latest_assessments"):
        for name in _CHANCES:
            op.add_column(table, sa.Column(name, sa.Double()))
        for name in ("confidence", "measure_first", "seen_grade"):
            op.add_column(table, sa.Column(name, sa.Text()))
        op.add_column(table, sa.Column("not_computed", sa.ARRAY(sa.Text())))
    # Compressing a row takes longer than working it out. Rows are left as they are while two fit in a page.
    for table in ("assessments", "cached_hazards"):
        op.execute(f"ALTER TABLE {table} SET (toast_tuple_target = 4080)")
    op.execute(_FILL_LATEST)
