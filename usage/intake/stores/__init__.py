"""The file stores. On either, a saved file survives a power cut, and a failure is an OSError."""
