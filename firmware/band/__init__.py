"""The wrist band. `role` puts it together around the `Band` of `core`, which carries `events`.

`controls` reads the button and the pads for the state machines in `wearer`. `monitors` watch the
wearer all day, and `day` reports what they find. `touch` measures blood pressure with a front end
from `kits`, and `ui` is the display and the motor. `features` holds the optional parts, which are
built on `cuff`, `phone` and `recorder`.
"""

import _old_names

_old_names.serve(globals())
