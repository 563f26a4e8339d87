"""Turns what a chip holds in its FIFO into timed samples, for a touch and for the wrist."""
