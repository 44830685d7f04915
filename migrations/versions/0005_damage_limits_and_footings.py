"""The discharge that damages a wall, a caisson's footing, and the scatter of the ground under it."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"

_REGISTER = (
    ("damage_overtopping_l_s_m", 0.0001, 10000),
    ("footing_width_m", 0, 50),
    ("cohesion_cov", 0, 0.5),
    ("tan_phi_cov", 0, 0.5),
)


def upgrade() -> None:
    for table in ("assets", "areas", "asset_types"):
        for name, low, high in _REGISTER:
            op.add_column(table, sa.Column(name, sa.Double()))
            op.create_check_constraint(op.f(f"{table}_{name}_in_range"), table, f"{name} BETWEEN {low} AND {high}")
