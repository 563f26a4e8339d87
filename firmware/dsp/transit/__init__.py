"""Pairs each heartbeat with its pulse, and gives the transit time of a window."""
