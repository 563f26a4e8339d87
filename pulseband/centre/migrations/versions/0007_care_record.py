"""The care record: observations, handover notes, audited values and lasting FHIR IDs"""

import uuid
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"

_FHIR_NAMESPACE = uuid.UUID("0c1f6f0e-5b0b-4f0c-9a57-6d1c7a3f2e41")


def _create(table: str, *columns: sa.Column[Any], needs_resident: bool = True) -> None:
    owner = sa.ForeignKey("residents.id", name=f"fk_{table}_resident_id")
    op.create_table(
        table,
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), primary_key=True),
        sa.Column("resident_id", sa.Integer(), owner, nullable=not needs_resident, index=True),
        *columns,
    )


def upgrade() -> None:
    _create(
        "observations",
        sa.Column("taken_at", sa.BigInteger(), nullable=False, index=True),
        *(sa.Column(name, sa.Text(), nullable=False) for name in ("by", "source", "note")),
        *(sa.Column(name, sa.Integer()) for name in ("sys", "dia", "hr", "breaths_per_min")),
        *(sa.Column(name, sa.Integer()) for name in ("spo2", "spo2_scale")),
        sa.Column("on_oxygen", sa.Boolean()),
        sa.Column("temperature_c", sa.Double()),
        *(sa.Column(name, sa.Text()) for name in ("consciousness", "struck_by")),
        *(sa.Column(name, sa.BigInteger()) for name in ("point_id", "session_id", "alert_id")),
    )
    op.execute(
        'INSERT INTO observations (resident_id, taken_at, "by", source, note, sys, dia, point_id) '
        "SELECT resident_id, taken_at, \"by\", source, '', sys, dia, id FROM calibration_points "
        "ORDER BY id"
    )
    _create(
        "handover_notes",
        sa.Column("at", sa.BigInteger(), nullable=False),
        *(sa.Column(name, sa.Text(), nullable=False) for name in ("by", "text")),
    )
    entry = sa.ForeignKey("audit_log.id", name="fk_audit_changes_entry_id")
    _create(
        "audit_changes",
        sa.Column("entry_id", sa.BigInteger(), entry, nullable=False, index=True),
        sa.Column("changes", sa.JSON(), nullable=False),
        needs_resident=False,
    )
    op.create_index("ix_residents_reference", "residents", ["reference"])
    _keep_patient_ids()


def _keep_patient_ids() -> None:
    """Each resident keeps the ID that exports gave them until now, which came from their name."""
    op.add_column("residents", sa.Column("fhir_id", sa.Text()))
    db = op.get_bind()
    for number, name, born in db.execute(sa.text("SELECT id, name, born FROM residents")).all():
        lasting = str(uuid.uuid5(_FHIR_NAMESPACE, f"{number} {name} {born}"))
        statement = sa.text("UPDATE residents SET fhir_id = :lasting WHERE id = :number")
        db.execute(statement, {"lasting": lasting, "number": number})
