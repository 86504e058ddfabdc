"""A plan for a day, from what the party's meters did on recent like days."""

from datetime import date, datetime

from market.models import Party
from usage.series.runs import Run


def propose(party: Party, day: date, *, duration: int, now: datetime) -> list[Run]:
    """Net energy in Wh for each interval of a market day that like days can tell. Saves nothing."""
    raise NotImplementedError
