"""The people who live in the home, their limits, and reading a list of them."""
