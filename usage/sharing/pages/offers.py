"""The points and kinds of reading that a customer can choose among."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import Any
from zoneinfo import ZoneInfo

from django.db.models import QuerySet

from usage.access import CustomerCaller, readable
from usage.formats.greenbutton.scope import BILL_BLOCKS, READING_BLOCKS, Scope
from usage.models import Tenancy
from usage.series.days import local_date, midnight
from usage.series.periods import to_instant
from usage.series.units import Measure
from usage.sharing.amending import LAST_DAY
from usage.sharing.pages.days import A_DATE, FIRST_DAY, today_in
from usage.sharing.wording import describe_point


class Offer:
    """Points go by their IDs, each standing for all of the customer's tenancies there."""

    def __init__(self, tenancies: QuerySet[Tenancy], *, user: Any, now: datetime) -> None:
        self._user, self._now = user, now
        self.held: dict[int, list[Tenancy]] = defaultdict(list)
        for tenancy in tenancies.select_related("point").order_by("point__name", "point_id"):
            self.held[tenancy.point_id].append(tenancy)
        self.current = [
            pk
            for pk, held in self.held.items()
            if any(tenancy.end is None or tenancy.end > now for tenancy in held)
        ]

    def point_choices(self) -> list[tuple[int, str]]:
        former = [pk for pk in self.held if pk not in self.current]
        return [
            (pk, describe_point(self.held[pk][0].point) + suffix)
            for ids, suffix in ((self.current, ""), (former, ", until you moved out"))
            for pk in ids
        ]

    @cached_property
    def points_of_measures(self) -> dict[Measure, list[int]]:
        """Each kind of reading, usage first, and the points that have it."""
        ids = [tenancy.pk for held in self.held.values() for tenancy in held]
        found = readable(CustomerCaller(self._user), now=self._now, tenancy_ids=ids)
        measures = sorted({a.series.measure for a in found}, key=lambda m: (not m.is_usage, m))
        has = {(access.series.point_id, access.series.measure) for access in found}
        # A meter with no readings yet may come to have any kind of its commodity.
        for pk in self.held.keys() - {pk for pk, _ in has}:
            has |= {(pk, m) for m in measures if m.commodity == self.held[pk][0].point.commodity}
        return {measure: [pk for pk in self.held if (pk, measure) in has] for measure in measures}

    def measures_at(self, points: Collection[int]) -> set[Measure]:
        return {m for m, having in self.points_of_measures.items() if set(having) & set(points)}

    def tenancies(self, points: Collection[int]) -> list[Tenancy]:
        return [tenancy for pk in points for tenancy in self.held[pk]]

    def zones(self, points: Collection[int]) -> set[ZoneInfo]:
        return {self.held[pk][0].point.zone for pk in points or self.held}

    def asked_by(self, asked: Scope) -> dict[str, Any]:
        """The consent form's first values, from what a Green Button scope asks for."""
        wanted = [measure for measure in self.points_of_measures if asked.asks_for(measure)]
        points = self.current or list(self.held)
        if asked.has_any(READING_BLOCKS):
            having = {pk for measure in wanted for pk in self.points_of_measures[measure]}
            points = [pk for pk in points if pk in having] or points
        initial: dict[str, Any] = {
            "points": points,
            "measures": [measure.key for measure in wanted],
            "bills": asked.has_any(BILL_BLOCKS),
            "detail": "daily" if asked.daily_only else "full",
        }
        zones = self.zones(points)
        initial |= _history(asked.history_days, today_in(zones, self._now))
        end = asked.preferred_end
        if end and to_instant(self._now) < end < midnight(LAST_DAY, ZoneInfo("UTC")):
            last_day = min(local_date(end - 1, zone) for zone in zones)
            initial |= {"until": A_DATE, "until_date": str(last_day)}
        return initial


def _history(days: int | None, today: date) -> dict[str, str]:
    if days is None or days > (today - FIRST_DAY).days:
        return {}
    if days in (0, 30, 90, 365):
        return {"history": str(days)}
    return {"history": A_DATE, "history_date": str(today - timedelta(days=days))}
