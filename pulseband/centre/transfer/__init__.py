"""Data that leaves the centre: backups, exports, and erasing a resident."""
