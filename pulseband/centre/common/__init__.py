"""The clock, errors and kinds of input that every other package uses."""
