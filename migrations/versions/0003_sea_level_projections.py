"""Scenarios and programmes take an IPCC scenario or a table for the sea level, and land subsidence."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0003"
down_revision = "0002"

_SCENARIO_CHECKS = {
    "sea_level_projection_known": (
        "sea_level_projection IN ('rate', 'ssp119', 'ssp126', 'ssp245', 'ssp370', 'ssp585', 'table')"
    ),
    "sea_level_percentile_known": "sea_level_percentile IN (5, 17, 50, 83, 95)",
    "land_subsidence_m_per_year_in_range": "land_subsidence_m_per_year BETWEEN -0.1 AND 0.1",
}


def upgrade() -> None:
    _add_sea_levels()


def _add_sea_levels() -> None:
    """Every earlier programme was built on a steady rate and still land. Its base year was not recorded."""
    op.add_column("scenarios", sa.Column("sea_level_projection", sa.Text()))
    op.add_column("scenarios", sa.Column("land_subsidence_m_per_year", sa.Double()))
    op.add_column("programmes", sa.Column("sea_level_projection", sa.Text(), server_default="rate", nullable=False))
    op.add_column(
        "programmes", sa.Column("land_subsidence_m_per_year", sa.Double(), server_default="0", nullable=False)
    )
    op.add_column("programmes", sa.Column("sea_level_base_year", sa.Integer()))
    for table in ("scenarios", "programmes"):
        op.add_column(table, sa.Column("sea_level_percentile", sa.Integer()))
        op.add_column(table, sa.Column("sea_level_table", postgresql.JSONB(none_as_null=True)))
    for name, condition in _SCENARIO_CHECKS.items():
        op.create_check_constraint(op.f(f"scenarios_{name}"), "scenarios", condition)
