"""The tables of logins, their tokens and their attempts to sign in."""

from sqlalchemy import BigInteger, Boolean, Column, ForeignKey, Integer, Table, Text

from pulseband.centre.storage.columns import id_column, metadata, required_columns

users = Table(
    "users",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("name", Text, nullable=False, unique=True),
    *required_columns(Text, "role password_hash"),
    Column("disabled", Boolean, nullable=False),
)

tokens = Table(
    "tokens",
    metadata,
    id_column(),
    Column("digest", Text, nullable=False, unique=True),
    Column("user_id", Integer, ForeignKey("users.id"), nullable=False),
    *required_columns(Text, "kind label"),
    Column("created_at", BigInteger, nullable=False),
    Column("expires_at", BigInteger),
)

login_attempts = Table(
    "login_attempts",
    metadata,
    id_column(),
    *required_columns(Text, "name address"),
    Column("at", BigInteger, nullable=False),
)
