"""The database, what tables are built from, the home's settings and the audit log."""
