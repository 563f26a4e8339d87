"""The wearer's state machine, `_machine.Wearer`, and its parts. They have no clock and no I/O."""
