"""Alerts: raising them, showing them, answering them and passing them on."""
