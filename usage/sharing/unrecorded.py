"""A pull whose reach cannot be recorded, because an import holds SQLite's write lock.

The pull is answered, and the journal marks each point concerned as given but of unknown extent.
The next recording then finds that it has grown or ended, at a change later than the pull's cursor.
So the third party may get readings twice, or news of an end late, but misses nothing.
"""

from typing import Any

from django.db.models import QuerySet

from usage.series.periods import EARLIEST, to_datetime
from usage.sharing.models import Reach, ThirdParty
from usage.sqlite import journal


def note_unrecorded(
    third_party: ThirdParty, *, differing: QuerySet[Any], ended: QuerySet[Reach]
) -> None:
    """`differing` are the authorised points, with their `terms`, that are not as recorded."""
    rows = [*ended, *(_given(point, third_party) for point in differing.select_related("reach"))]
    for row in rows:
        row.live = True
        row.start = row.end = to_datetime(EARLIEST)
    journal.save_later(rows)


def _given(point: Any, third_party: ThirdParty) -> Reach:
    row = getattr(point, "reach", None) or Reach(
        authorised_point_id=point.pk,
        authorisation_id=point.authorisation_id,
        third_party=third_party,
        opaque_id=point.opaque_id,
        terms=point.terms,
        sequence=0,
        terms_sequence=0,
    )
    if row.terms != point.terms:
        row.terms = ""  # Like no terms, so the change is reported even if it is undone.
    return row
