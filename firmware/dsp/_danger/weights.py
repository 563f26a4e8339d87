"""Written by tools/fit_danger.py."""

WAVES = (-127044, 515, 682, -2962, 2725, -1011)
