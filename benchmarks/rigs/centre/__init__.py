"""What the centre's tests and benchmarks share: centres, bands, PostgreSQL and a browser."""
