"""Records the ECG and the pulse as CSV files, on an SD card or on flash."""

import _old_names

_old_names.serve(globals())
