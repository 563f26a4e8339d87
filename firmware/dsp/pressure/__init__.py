"""Turns a transit time into a blood pressure, by the wearer's calibration."""

import _old_names

_old_names.serve(globals())
