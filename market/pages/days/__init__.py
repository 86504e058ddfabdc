"""One day: what was planned, traded and metered."""
