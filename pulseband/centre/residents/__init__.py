"""The people who live in the home, their limits, and importing a list of them."""
