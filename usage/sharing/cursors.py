"""Cursors: how far through the changes a third party has read."""

from dataclasses import dataclass

from usage.models import ChangeCounter


@dataclass(frozen=True, slots=True)
class Cursor:
    sequence: int
    authorisation_id: int | None = None  # The only one that was read, with a customer's token.


def latest_sequence() -> int:
    """Inside a snapshot, the changes up to this one are exactly those that it sees."""
    return ChangeCounter.objects.values_list("value", flat=True).first() or 0
