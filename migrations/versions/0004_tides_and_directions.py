"""Stations' tide tables and datums, their joint climates, and structures' open sectors and crest berms."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0004"
down_revision = "0003"

_REGISTER = (("open_from_deg", 0, 360), ("open_to_deg", 0, 360), ("crest_berm_m", 0, 500))
_STATIONS = (
    ("datum_offset_m", -5000, 5000),
    ("mean_level_m", -1000, 5000),
    ("spring_high_water_m", -1000, 5000),
    ("neap_high_water_m", -1000, 5000),
)


def upgrade() -> None:
    for table in ("assets", "areas", "asset_types", "stations"):
        for name, low, high in _STATIONS if table == "stations" else _REGISTER:
            op.add_column(table, sa.Column(name, sa.Double()))
            op.create_check_constraint(op.f(f"{table}_{name}_in_range"), table, f"{name} BETWEEN {low} AND {high}")
    op.add_column("stations", sa.Column("return_levels", postgresql.JSONB(none_as_null=True, astext_type=sa.Text())))
    op.add_column("stations", sa.Column("surge_dependence", sa.Text()))
    op.create_check_constraint(
        op.f("stations_surge_dependence_known"),
        "stations",
        "surge_dependence IN ('none', 'weak', 'moderate', 'strong')",
    )
    op.create_table(
        "cached_joint_climates",
        *(sa.Column(name, sa.Text(collation="C"), nullable=False) for name in ("wave_station", "level_station")),
        *(sa.Column(name, sa.LargeBinary(), nullable=False) for name in ("digest", "facts", "points")),
        sa.PrimaryKeyConstraint("wave_station", "level_station", name=op.f("cached_joint_climates_pkey")),
    )
