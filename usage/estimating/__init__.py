"""Filling gaps with estimates, at the request of staff or after an import."""
