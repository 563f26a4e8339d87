"""State machines for what the wearer does. They take plain inputs, and have no clock or I/O."""
