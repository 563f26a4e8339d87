"""A touch, from the finger on the top pad to its reading.

`sequence` takes it through its steps. `_acquisition` runs the front end, `measurement` turns the
samples into a reading, and `results` shows and sends it. `beats` follows a finger that stays.
"""

import _old_names

_old_names.serve(globals())
