"""The band's side of calibrating with the cuff unit."""

import _old_names

_old_names.serve(globals())
