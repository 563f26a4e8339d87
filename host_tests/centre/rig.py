"""Until the cuff tests import the rig from its new place."""

from benchmarks.rigs.centre.rig import Rig, text_of

__all__ = ["Rig", "text_of"]
