"""Finds pulses in the light sensor's signal as it arrives."""
