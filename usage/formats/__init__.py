"""File formats without Django: bytes to typed records, and back."""
