"""The usage CSV: one row per reading, written and read without loss."""
