"""Types and areas with their defaults, the owner's other columns, the kind `other`, and bulk edits."""

import json

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

from migrations import run_sql

revision = "0002"
down_revision = "0001"

_KINDS = "kind IN ('seawall', 'caisson', 'armour', 'beach', 'other')"
_IDS = ("wave_station", "level_station", "beach", "beach_transect", "cohort")
_TEXTS = ("owner", "unit", "grade_scale", "currency", "defence_line", "notes")
_WHOLE = ("built_year", "horizon_years")
_RANGES = (
    ("length_m", 0, 1e06),
    ("built_year", 1000, 2200),
    ("exposure_factor", 0.01, 3),
    ("facing_deg", 0, 360),
    ("wave_angle_deg", -90, 90),
    ("design_tide_m", -1000, 5000),
    ("bed_level_m", -1000, 5000),
    ("bed_slope", 0, 1),
    ("crest_level_m", -1000, 5000),
    ("front_slope_cot", 0, 100),
    ("width_m", 0.01, 1000),
    ("allowed_overtopping_l_s_m", 0.0001, 100000),
    ("roughness_factor", 0.1, 1),
    ("undermining_retreat_m", 0, 10000),
    ("base_level_m", -1000, 5000),
    ("mound_level_m", -1000, 5000),
    ("berm_width_m", 0, 1000),
    ("reinforced_kn_m", 0, 1e06),
    ("plain_kn_m", 0, 1e06),
    ("fill_kn_m", 0, 1e06),
    ("friction", 0.01, 2),
    ("tide_cov", 0, 1),
    ("rear_berm_width_m", 0, 1000),
    ("mound_slope_cot", 0.1, 100),
    ("rubble_cohesion_kpa", 0, 10000),
    ("rubble_friction_deg", 0, 60),
    ("seabed_cohesion_kpa", 0, 10000),
    ("seabed_friction_deg", 0, 60),
    ("unit_mass_t", 0.001, 1000),
    ("density_t_m3", 1.1, 10),
    ("kd", 0.1, 200),
    ("kd_sd", 0, 100),
    ("rock_damage_level", 0.1, 50),
    ("permeability", 0.01, 1),
    ("storm_waves", 1, 1e06),
    ("stability_cov", 0.001, 1),
    ("allowed_retreat_m", 0, 10000),
    ("beach_slope", 0.0001, 1),
    ("sand_size_mm", 0.01, 500),
    ("closure_depth_m", 0.1, 100),
    ("survey_error_m", 0, 200),
    ("transport_coefficient", 0, 5),
    ("mean_life_years", 2, 1000),
    ("life_sd_years", 0.1, 1000),
    ("inspection_interval_years", 0.05, 100),
    ("replacement_cost", 0, 1e15),
    ("failure_loss", 0, 1e15),
    ("inspection_cost", 0, 1e15),
    ("repair_cost", 0, 1e15),
    ("upgrade_cost", 0, 1e15),
    ("sand_cost_per_m3", 0, 1e15),
    ("active_height_m", 0.1, 200),
    ("discount_rate", 0, 0.5),
    ("horizon_years", 1, 200),
    ("target_probability", 1e-07, 0.999),
    ("replacement_cost_per_m", 0, 1e15),
    ("failure_loss_per_m", 0, 1e15),
)


def upgrade() -> None:
    _create_defaults("areas", "area")
    _create_defaults(
        "asset_types",
        "asset_type",
        sa.Column("kind", sa.Text(), nullable=False),
        *(sa.Column(name, sa.Text()) for name in ("catalogue", "grade_years", "minor_elements")),
        sa.CheckConstraint(_KINDS, name=op.f("asset_types_kind_known")),
    )
    op.create_table(
        "bulk_edits",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("table_name", sa.Text(), nullable=False),
        sa.Column("changes", postgresql.JSONB(none_as_null=True, astext_type=sa.Text()), nullable=False),
        sa.Column("records", sa.Integer(), nullable=False),
        sa.Column("edited_by", sa.Text(), nullable=False),
        sa.Column("edited_at", sa.DateTime(timezone=True), server_default=sa.text("now()"), nullable=False),
        sa.Column("request_id", sa.Text(), nullable=False),
        sa.Column("first_change_id", sa.BigInteger(), nullable=False),
        sa.Column("last_change_id", sa.BigInteger(), nullable=False),
        sa.Column("undone_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("undone_by", sa.Text(), nullable=True),
        sa.CheckConstraint("table_name IN ('assets', 'flags')", name=op.f("bulk_edits_table_name_known")),
        sa.PrimaryKeyConstraint("id", name=op.f("bulk_edits_pkey")),
    )
    op.add_column("assets", sa.Column("asset_type", sa.Text(collation="C"), nullable=True))
    op.add_column("assets", sa.Column("area", sa.Text(collation="C"), nullable=True))
    op.add_column("assets", sa.Column("defence_line", sa.Text(), nullable=True))
    op.add_column("assets", sa.Column("replacement_cost_per_m", sa.Double(), nullable=True))
    op.add_column("assets", sa.Column("failure_loss_per_m", sa.Double(), nullable=True))
    op.add_column("assets", sa.Column("armoured", sa.Boolean(), nullable=True))
    op.add_column(
        "assets", sa.Column("attributes", postgresql.JSONB(none_as_null=True, astext_type=sa.Text()), nullable=True)
    )
    op.create_index(
        op.f("assets_area_idx"), "assets", ["area"], unique=False, postgresql_where=sa.text("area IS NOT NULL")
    )
    op.create_index(
        op.f("assets_asset_type_idx"),
        "assets",
        ["asset_type"],
        unique=False,
        postgresql_where=sa.text("asset_type IS NOT NULL"),
    )
    op.create_foreign_key(op.f("assets_asset_type_fkey"), "assets", "asset_types", ["asset_type"], ["asset_type"])
    op.create_foreign_key(op.f("assets_area_fkey"), "assets", "areas", ["area"], ["area"])
    op.add_column("programmes", sa.Column("area", sa.Text(), nullable=True))
    op.add_column("scenarios", sa.Column("area", sa.Text(collation="C"), nullable=True))
    op.create_foreign_key(op.f("scenarios_area_fkey"), "scenarios", "areas", ["area"], ["area"])
    op.drop_constraint(op.f("assets_kind_known"), "assets")
    op.create_check_constraint(op.f("assets_kind_known"), "assets", _KINDS)
    for name in ("replacement_cost_per_m", "failure_loss_per_m"):
        op.create_check_constraint(op.f(f"assets_{name}_in_range"), "assets", f"{name} BETWEEN 0 AND 1e+15")
    run_sql(revision)
    _measure_outlines()


def _create_defaults(table: str, key: str, *more: sa.schema.SchemaItem) -> None:
    op.create_table(
        table,
        sa.Column(key, sa.Text(collation="C"), nullable=False),
        *more,
        *(sa.Column(name, sa.Text(collation="C")) for name in _IDS),
        *(sa.Column(name, sa.Text()) for name in _TEXTS),
        *(sa.Column(name, sa.Boolean()) for name in ("block_covered", "armoured")),
        *(sa.Column(name, sa.Integer() if name in _WHOLE else sa.Double()) for name, _, _ in _RANGES),
        sa.Column("version", sa.Integer(), server_default="1", nullable=False),
        sa.CheckConstraint(f"char_length({key}) BETWEEN 1 AND 200", name=op.f(f"{table}_{key}_usable")),
        *(
            sa.CheckConstraint(f"{name} BETWEEN {low:g} AND {high:g}", name=op.f(f"{table}_{name}_in_range"))
            for name, low, high in _RANGES
        ),
        sa.PrimaryKeyConstraint(key, name=op.f(f"{table}_pkey")),
    )


def _measure_outlines() -> None:
    """Assets that have an outline and no length are given its length. Nobody edited them, so it is not logged."""
    connection = op.get_bind()
    unmeasured = "SELECT asset_id, geometry FROM assets WHERE length_m IS NULL AND geometry ->> 'type' !~ 'Point'"
    rows = connection.execute(sa.text(unmeasured)).all()
    if not rows:
        return
    import pyproj

    earth, lengths = pyproj.Geod(ellps="WGS84"), dict[str, float]()
    for asset_id, shape in rows:
        parts = shape["coordinates"] if shape["type"].startswith("Multi") else [shape["coordinates"]]
        lines, sides = ([part[0] for part in parts], 2) if "Polygon" in shape["type"] else (parts, 1)
        metres = sum(earth.line_length([p[0] for p in line], [p[1] for p in line]) for line in lines) / sides
        lengths |= {asset_id: round(metres, 1)} if 0.05 < metres <= 1e6 else {}
    op.execute("ALTER TABLE assets DISABLE TRIGGER USER")
    measure = "UPDATE assets SET length_m = value::float8 FROM jsonb_each(:lengths ::jsonb) WHERE asset_id = key"
    connection.execute(sa.text(measure), {"lengths": json.dumps(lengths)})
    op.execute("ALTER TABLE assets ENABLE TRIGGER USER")
