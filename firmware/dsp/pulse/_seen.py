"""What a look at the wrist's light can show. It lies apart, as safe mode loads no `dsp._wrist`."""

from micropython import const

GOOD = const(0)
UNSURE = const(1)  # something large, such as movement, may be hiding the pulse
ABSENT = const(2)  # the wearer's usual pulse would show, and it does not
WEAK = const(3)  # a pulse too faint to trust, or noise that would drown one
NO_SKIN = const(4)  # there are no samples, or they may not be of the wrist
FADED = const(5)  # as ABSENT, but what is left could hide the pulse of a raised or cold arm
