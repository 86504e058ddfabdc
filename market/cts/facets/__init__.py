"""The operations of each facet. Every module here is imported, and so registered."""
