"""Cuff readings, typed in or from the cuff unit, and the beat-by-beat pressure they allow."""
