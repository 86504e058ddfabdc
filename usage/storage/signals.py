"""Sent inside the transaction that makes a change, once for each batch of it."""

from django.dispatch import Signal

# With `source`, the Source that is being recorded.
readings_changed = Signal()

# With `source`, and `bills`: a list of (point ID, Period), one for each new or changed bill.
bills_changed = Signal()
