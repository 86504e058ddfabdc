"""What a reader yields.

Records may come in any order, and point at each other by `ref`, a key that means something only
within one file. So a reader can hand over readings at once and say at the end what they measure.
A field that is None was not in the file, and importing leaves the stored value alone.
A point or series may be described again under the same ref; the first description counts.
"""

from dataclasses import dataclass
from datetime import datetime

from usage.formats.bills import Bill
from usage.series.periods import Period
from usage.series.runs import Run
from usage.series.units import Commodity, Direction, Measure

MAX_TEXT = 255  # The longest ID, name or quality that a file may hold.


@dataclass(frozen=True, slots=True, kw_only=True)
class SupplierRecord:
    ref: str
    id: str
    kind: str | None = None
    name: str | None = None
    line: int | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class CustomerRecord:
    ref: str
    id: str
    supplier_ref: str | None = None
    line: int | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class AgreementRecord:
    ref: str
    id: str
    customer_ref: str
    line: int | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class PointRecord:
    """A point. Several records may share an `id`, as when it is listed under two agreements."""

    ref: str
    id: str | None  # None where the file does not name its point.
    name: str | None = None
    commodity: Commodity | None = None
    time_zone: str | None = None  # An IANA name.
    agreement_ref: str | None = None
    agreement_period: Period | None = None
    meter_ids: tuple[str, ...] = ()  # Oldest first.
    line: int | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class ReadingTypeRecord:
    """An OpenADE ReadingType, which may be complete or may update an earlier file's."""

    id: str
    supplier_ref: str
    name: str | None = None
    direction: Direction | None = None
    unit: str | None = None
    exponent: int | None = None
    default_quality: str | None = None
    line: int | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class SeriesRecord:
    """Says what the readings with this `ref` measure, in a format that tells it outright.

    Records with the same point, channel and measure are one series.
    """

    ref: str
    point_ref: str
    measure: Measure
    channel: str | None = None  # None where the format has no channels; "" is the unnamed one.
    exponent: int = 0  # Added to each run's, to give the measure's base unit.
    negate: bool = False  # For a file that writes received energy as negative.
    may_be_net: bool = False  # Called delivered only for want of exports in this file.
    default_quality: str = ""
    currency: str | None = None  # An ISO 4217 letter code.
    line: int | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class MeterReadingRecord:
    """An OpenADE MeterReading, whose ReadingType may be known only from an earlier file."""

    ref: str
    point_ref: str
    supplier_ref: str
    id: str
    reading_type_id: str | None = None
    line: int | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class CustomerRow:
    """What a row of a customer table says of its customer."""

    id: str
    name: str | None = None
    agreement_id: str | None = None
    line: int | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class PointRow:
    """What a row of a customer table says of its point. A naive time is local to the point."""

    id: str
    name: str | None = None
    address: str | None = None
    commodity: Commodity | None = None
    time_zone: str | None = None
    customer_id: str | None = None
    agreement_id: str | None = None
    move_in: datetime | None = None
    move_out: datetime | None = None
    meter_id: str | None = None
    installed: datetime | None = None
    removed: datetime | None = None
    line: int | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class BillRecord:
    point_ref: str
    bill: Bill
    line: int | None = None


# A reading that the file itself calls good. Only an empty quality takes the series' default.
STATED_GOOD = "good"


@dataclass(frozen=True, slots=True)
class Readings:
    """Readings of the series `ref`. Where two are for one interval, the later yielded wins."""

    ref: str
    run: Run


@dataclass(frozen=True, slots=True)
class Notice:
    """A warning for the report. The file is still imported."""

    message: str
    line: int | None = None

    def __str__(self) -> str:
        return self.message if self.line is None else f"line {self.line}: {self.message}"


Record = (
    SupplierRecord
    | CustomerRecord
    | AgreementRecord
    | PointRecord
    | ReadingTypeRecord
    | SeriesRecord
    | MeterReadingRecord
    | CustomerRow
    | PointRow
    | BillRecord
    | Readings
    | Notice
)
