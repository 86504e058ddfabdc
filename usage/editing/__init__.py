"""What staff do to stored readings: look at their history, correct them, and undo a change."""
