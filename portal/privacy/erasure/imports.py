"""What imports hold of a person: kept files, and the names and totals in their reports."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.db.models import QuerySet

from portal.privacy.erasure.markers import Markers
from portal.privacy.erasure.person import Person
from usage.intake.forgetting import Unreadable, texts_of
from usage.intake.models import Profile, Submission
from usage.models import Source
from usage.series.periods import Period
from usage.storage.deleting import sources_in

_UNLIKE_A_READING = 6  # A shorter account number is in most files of readings by chance.
_AT_ONCE = 500


@dataclass(frozen=True, slots=True)
class Imports:
    source_ids: set[int]
    submissions: list[Submission]


class FileSearch:
    """It remembers its answers, so that a second look, under locks, reads only new files."""

    def __init__(self) -> None:
        self._named: dict[Any, bool] = {}

    def imports_of(self, person: Person) -> Imports:
        sources: set[int] = set()
        for point, periods in person.stays.items():
            sources.update(*(sources_in(point.pk, period) for period in periods))
        found = [
            submission
            for submission in Submission.objects.select_related("job").iterator(chunk_size=100)
            if submission.source_id in sources
            or submission.options.get("customer") == person.customer.mrid
            or self._names(submission, person)
        ]
        return Imports(sources | {one.source_id for one in found if one.source_id}, found)

    def _names(self, submission: Submission, person: Person) -> bool:
        if submission.pk not in self._named:
            self._named[submission.pk] = bool(submission.file) and _holds(submission, person)
        return self._named[submission.pk]


def _holds(submission: Submission, person: Person) -> bool:
    markers = person.markers
    if submission.source_id is None:
        # It never went in, so nothing but its text says whose readings it has.
        points = [point.mrid for point in person.stays]
        if submission.options.get("point") in points:
            return True
        markers = Markers([*markers.texts, *points])
    elif "customers" not in (submission.report or {}).get("accounts", {}):
        markers = markers.of_at_least(_UNLIKE_A_READING)
    try:
        return markers.occur_in(submission.name) or any(map(markers.occur_in, texts_of(submission)))
    except Unreadable:
        return True


def scrub_imports(person: Person, imports: Imports) -> None:
    for batch in _batches(imports.source_ids):
        sources = Source.objects.filter(pk__in=batch)
        _drop_totals(sources, person)
        person.markers.scrub(sources, "name", "reason", "report")
    for batch in _batches([submission.pk for submission in imports.submissions]):
        submissions = Submission.objects.filter(pk__in=batch)
        _drop_totals(submissions, person)
        person.markers.scrub(submissions, "name", "options", "report")
        submissions.update(idempotency_key="")
    for profile in Profile.objects.all():
        if profile.options.get("customer") == person.customer.mrid:
            del profile.options["customer"]  # Or its next file would bring them back.
            profile.save(update_fields=["options"])


def _batches(ids: Collection[Any]) -> list[list[Any]]:
    ordered = sorted(ids)
    return [ordered[first : first + _AT_ONCE] for first in range(0, len(ordered), _AT_ONCE)]


def _drop_totals(rows: QuerySet[Any], person: Person) -> None:
    stays = {point.mrid: periods for point, periods in person.stays.items()}
    for pk in list(rows.values_list("pk", flat=True)):
        row = rows.model.objects.filter(pk=pk)
        report = row.values_list("report", flat=True).get() or {}
        if "series" in report:
            report["series"] = [one for one in report["series"] if not _is_theirs(one, stays)]
            report.pop("sample", None)
            row.update(report=report)
        elif report and rows.model is Source:
            row.update(report={}, reason="")  # A correction's tells of the reading itself.


def _is_theirs(series: dict[str, Any], stays: dict[str, list[Period]]) -> bool:
    span = Period.between(*(datetime.fromisoformat(series[edge]) for edge in ("start", "end")))
    return any(period & (span or span.widened(1)) for period in stays.get(series["point"], ()))
