"""One archive of a whole installation, which either database can take back."""
