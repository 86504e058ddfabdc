from dataclasses import dataclass, field
from datetime import datetime

from usage.formats.options import ReadOptions
from usage.importing.options import ImportOptions
from usage.importing.report import Report
from usage.importing.spool import Spool
from usage.models import Customer, ReadingType


@dataclass(slots=True, kw_only=True)
class Context:
    """What the steps of storing one file share. The maps are keyed by the file's own refs."""

    spool: Spool
    options: ImportOptions
    read_options: ReadOptions
    report: Report
    now: datetime
    customer: Customer | None = None  # The one given with --customer.
    supplier_ids: dict[str, int | None] = field(default_factory=dict)
    reading_types: dict[tuple[int | None, str], ReadingType] = field(default_factory=dict)
