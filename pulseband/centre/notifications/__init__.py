"""Reaching staff wherever they are: wards, duty, tiers, routes, and the queue of what to send."""
