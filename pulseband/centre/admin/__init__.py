"""The administrator's pages, which bring together logins, settings and the audit log."""
