"""Margins, changes and dangers of touches"""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.add_column("vitals", sa.Column("irregular", sa.Boolean(), nullable=True))
    op.add_column("measurements", sa.Column("sys_margin", sa.Double(), nullable=True))
    op.add_column("measurements", sa.Column("change", sa.Text(), nullable=True))
    op.add_column("measurements", sa.Column("danger", sa.Text(), nullable=True))
    op.add_column("measurements", sa.Column("shoulder", sa.Integer(), nullable=True))
    op.add_column("calibration_points", sa.Column("shoulder", sa.Integer(), nullable=True))
    op.add_column("ecgs", sa.Column("danger", sa.Text(), nullable=True))
