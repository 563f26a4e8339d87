"""Finds heartbeats in the ECG as it arrives."""
