"""What the writer is given: one listing for each point under each agreement."""

from collections.abc import Iterable
from dataclasses import dataclass

from usage.series.periods import ALL_TIME, Period
from usage.series.runs import Run
from usage.series.units import Commodity, Kind, Measure


def can_express(measure: Measure) -> bool:
    """OpenADE 1.0 has words only for electric energy in kWh and kVArh."""
    return (
        measure.commodity is Commodity.ELECTRICITY
        and measure.kind is Kind.ENERGY
        and measure.unit in ("Wh", "VArh")
    )


@dataclass(frozen=True, slots=True, kw_only=True)
class Supplier:
    id: str
    kind: str
    name: str = ""
    unnamed: bool = False


@dataclass(frozen=True, slots=True, kw_only=True)
class Customer:
    id: str
    unassigned: bool = False


@dataclass(frozen=True, slots=True, kw_only=True)
class Agreement:
    id: str
    authorisations: tuple[Period, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class ReadingType:
    id: str
    measure: Measure
    name: str = ""
    default_quality: str = ""


@dataclass(frozen=True, slots=True, kw_only=True)
class Series:
    id: str
    reading_type: ReadingType
    runs: Iterable[Run]  # Read once, as it is written. A series with none is left out.


@dataclass(frozen=True, slots=True, kw_only=True)
class Listing:
    supplier: Supplier
    customer: Customer
    agreement: Agreement
    point_id: str
    name: str = ""
    meter_ids: tuple[str, ...] = ()
    series: Iterable[Series] = ()
    time_zone: str = ""
    tenancy: Period = ALL_TIME


# The standard has no place for a point without a supplier, a customer and an agreement.
NO_SUPPLIER = Supplier(id="unnamed", kind="utility", unnamed=True)
NO_CUSTOMER = Customer(id="unassigned", unassigned=True)
NO_AGREEMENT = Agreement(id="unassigned")
