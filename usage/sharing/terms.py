"""What a consent allows, as a value that can be compared and kept."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, Self

from usage.series.units import Measure
from usage.sharing import scopes
from usage.sharing.models import AuthorisedPoint, CustomerAuthorisation


@dataclass(frozen=True, slots=True, kw_only=True)
class Terms:
    tenancy_ids: frozenset[int]
    measures: frozenset[Measure] | None  # None for every kind.
    history_start: date | None
    expires_at: datetime | None
    daily_only: bool
    bills: bool
    account: bool
    trade: bool

    @classmethod
    def of(
        cls, authorisation: CustomerAuthorisation, points: Iterable[AuthorisedPoint] | None = None
    ) -> Self:
        """As they stand. Give its `points` if they are loaded already."""
        points = authorisation.points.all() if points is None else points
        return cls(
            tenancy_ids=frozenset(one.tenancy_id for one in points if one.removed_at is None),
            measures=authorisation.measures,
            history_start=authorisation.history_start,
            expires_at=authorisation.expires_at,
            daily_only=authorisation.daily_only,
            bills=scopes.shares_bills(authorisation.scope),
            account=authorisation.shares_account,
            trade=authorisation.delegates_trading,
        )

    @property
    def measure_keys(self) -> list[str] | None:
        return None if self.measures is None else sorted(one.key for one in self.measures)

    def to_json(self) -> dict[str, Any]:
        return {
            "tenancy_ids": sorted(self.tenancy_ids),
            "measures": self.measure_keys,
            "history_start": self.history_start and self.history_start.isoformat(),
            "expires_at": self.expires_at and self.expires_at.isoformat(),
            "daily_only": self.daily_only,
            "bills": self.bills,
            "account": self.account,
            "trade": self.trade,
        }

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        keys, first_day, end = stored["measures"], stored["history_start"], stored["expires_at"]
        parsed = {
            "tenancy_ids": frozenset(stored["tenancy_ids"]),
            "measures": None if keys is None else frozenset(map(Measure.from_key, keys)),
            "history_start": first_day and date.fromisoformat(first_day),
            "expires_at": end and datetime.fromisoformat(end),
        }
        return cls(**stored | parsed)

    def beyond(self, other: Self) -> list[str]:
        """The names of the parts that share something that `other` does not, its end aside."""
        wider = {
            "points": not self.tenancy_ids <= other.tenancy_ids,
            "kinds of reading": other.measures is not None
            and (self.measures is None or not self.measures <= other.measures),
            "history": (self.history_start or date.min) < (other.history_start or date.min),
            "detail": other.daily_only > self.daily_only,
            "bills": self.bills > other.bills,
            "account details": self.account > other.account,
            "trading": self.trade > other.trade,
        }
        return [name for name, is_wider in wider.items() if is_wider]

    def outlasts(self, other: Self) -> bool:
        return is_later(self.expires_at, other.expires_at)

    def reads_like(self, other: Self) -> bool:
        """Whether both give the same readings of a point that both cover."""
        return all(
            getattr(self, name) == getattr(other, name)
            for name in ("measures", "history_start", "daily_only")
        )


def is_later(end: datetime | None, other: datetime | None) -> bool:
    """None is no end at all."""
    return other is not None and (end is None or end > other)
