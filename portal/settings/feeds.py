"""How large a chunk of a third party's batch may be."""

FEED_CHUNK_READINGS = 100_000  # Two years of one 15-minute series fit in one.
FEED_CHUNK_POINTS = 500
