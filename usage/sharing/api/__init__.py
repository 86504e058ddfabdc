"""Our own API for usage, as plain JSON and CSV."""
