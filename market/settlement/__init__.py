"""What each party bought, what its meters say, and what the difference costs."""
