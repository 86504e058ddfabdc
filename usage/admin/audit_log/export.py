import csv
from collections.abc import Iterator

from django.db.models import QuerySet

from usage.admin.audit_log.names import actor_of, customer_of
from usage.audit.models import AuditEntry
from usage.audit.wording import details_in_words, row_in_words
from usage.formats.usage_csv.columns import protect

_COLUMNS = [
    "entry",
    "at",
    "action",
    "actor_kind",
    "actor_id",
    "actor",
    "customer_id",
    "customer",
    "subject",
    "details",
]


class _Echo:
    def write(self, line: str) -> str:
        return line


def csv_lines(entries: QuerySet[AuditEntry]) -> Iterator[str]:
    """Entries that have been through `with_names`, however many, in flat memory."""
    writer = csv.writer(_Echo())
    yield "\ufeff" + writer.writerow(_COLUMNS)
    for entry in entries.iterator():
        cells = (
            entry.pk,
            entry.at.isoformat(),
            entry.action,
            entry.actor_kind,
            entry.actor_id or "",
            actor_of(entry),
            entry.customer_id or "",
            customer_of(entry),
            row_in_words(entry.subject_type, entry.subject_id),
            details_in_words(entry.details),
        )
        yield writer.writerow([protect(str(cell)) for cell in cells])
