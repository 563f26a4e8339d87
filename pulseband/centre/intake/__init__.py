"""How messages come in from the broker, and the form in which handlers receive them."""
