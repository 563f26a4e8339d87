"""Beacons, floor plans, and where residents and their alerts are."""
