"""Fixed-point signal processing: arrays in, events out. It has no clock and no I/O.

A touch passes through `beats` and `pulse`, then `transit`, then `pressure`, and its stored ECG goes
to `ecg`. `motion` and `cuff` have sensors of their own. All are built from `blocks`, and `refusals`
lists the reasons for giving no pressure.
"""

import _old_names

_old_names.serve(globals())
