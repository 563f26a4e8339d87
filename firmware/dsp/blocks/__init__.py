"""Building blocks that the other folders share: buffers, sample times, filters, statistics."""
