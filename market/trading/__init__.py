"""Trading against the database, which is the book. docs/market.md gives the rules."""
