"""A repair may be of one element, and may leave a grade short of new."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.add_column("repairs", sa.Column("element", sa.Text(), server_default="", nullable=False))
    op.add_column("repairs", sa.Column("grade_after", sa.Text()))
    op.create_check_constraint(op.f("repairs_grade_after_given"), "repairs", "grade_after <> ''")
    op.drop_index("repairs_once_a_day_key", "repairs")
    op.create_index(
        "repairs_once_a_day_key",
        "repairs",
        ["asset_id", "completed_on", "action", "element"],
        unique=True,
        postgresql_where=sa.text("NOT archived"),
    )
