"""The state of scheduled backups and of thinning, and the biases of bands' ranges"""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    times = "done_until", "tried_at", "claimed_until"
    op.create_table(
        "chores",
        sa.Column("name", sa.Text(), primary_key=True),
        *(sa.Column(name, sa.BigInteger(), nullable=False) for name in times),
        sa.Column("fault", sa.Text(), nullable=False),
    )
    op.create_table(
        "range_biases",
        sa.Column("device_id", sa.Text(), _link("range_biases", "device"), primary_key=True),
        sa.Column("bias_m", sa.Double(), nullable=False),
        sa.Column("places", sa.Integer(), nullable=False),
        *(sa.Column(name, sa.BigInteger(), nullable=False) for name in ("since", "tried_at")),
    )
    op.create_table(
        "bias_samples",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), primary_key=True),
        sa.Column(
            "device_id", sa.Text(), _link("bias_samples", "device"), nullable=False, index=True
        ),
        sa.Column("resident_id", sa.Integer(), _link("bias_samples", "resident")),
        sa.Column("taken_at", sa.BigInteger(), nullable=False),
        sa.Column("floor_id", sa.Integer(), nullable=False),
        *(sa.Column(name, sa.Double(), nullable=False) for name in ("x_m", "y_m")),
        sa.Column("weights", sa.JSON(), nullable=False),
    )


def _link(table: str, to: str) -> sa.ForeignKey:
    return sa.ForeignKey(f"{to}s.id", name=f"fk_{table}_{to}_id")
