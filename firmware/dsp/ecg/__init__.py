"""Waves, rhythm and breathing from a whole strip. `strip.Strip.analyse` is the way in."""
