"""A bill, as Green Button's UsageSummary gives it. Money counts 1/100,000 of the currency."""

from dataclasses import dataclass, replace
from decimal import Decimal

from usage.series.periods import Period


@dataclass(frozen=True, slots=True)
class Measurement:
    quantity: Decimal
    unit: str  # One of BASE_UNITS.
    at: int | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class LineItem:
    note: str
    kind: int  # ESPI's itemKind.
    amount: int | None = None
    unit_cost: int | None = None
    measurement: Measurement | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Bill:
    period: Period
    issued: int | None = None
    consumption: Measurement | None = None
    quality: str = ""
    peak: Measurement | None = None
    amount: int | None = None
    additional: int | None = None
    currency: str = ""
    tariff: str = ""
    items: tuple[LineItem, ...] = ()

    def without_text(self) -> "Bill":
        """Without what somebody typed, which may hold a name or an account number."""
        return replace(self, tariff="", items=tuple(replace(i, note="") for i in self.items))

    def without_detail(self) -> "Bill":
        """Without the peak and the lines' quantities, which tell of hours and not of days."""
        return replace(
            self,
            peak=None,
            consumption=self.consumption and replace(self.consumption, at=None),
            items=tuple(replace(item, measurement=None, unit_cost=None) for item in self.items),
        )
