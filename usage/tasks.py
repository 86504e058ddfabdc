"""Importing a module registers its job handlers."""

from usage.estimating import jobs

__all__ = ["jobs"]
