"""The state of scheduled backups and of thinning"""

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
