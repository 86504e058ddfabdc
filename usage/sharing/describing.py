"""A consent's terms, and the difference between two sets of them, in customers' words."""

from collections.abc import Collection
from datetime import tzinfo
from typing import NamedTuple

from usage.series.units import Measure
from usage.sharing.models import CustomerAuthorisation
from usage.sharing.terms import Terms
from usage.sharing.wording import describe_day, describe_end, describe_measure, describe_point


class Fact(NamedTuple):
    label: str
    values: list[str]


class TermsInWords:
    """It takes no query if the authorisation's points are prefetched."""

    def __init__(self, authorisation: CustomerAuthorisation, zone: tzinfo) -> None:
        self._usage, self._zone = authorisation.shares_usage, zone
        self._points = {one.tenancy_id: one.point for one in authorisation.points.all()}

    def facts(self, terms: Terms, *, lapsed: Collection[int] = ()) -> list[Fact]:
        """`lapsed` are the tenancies that a move-out has taken away."""
        meters = self._meters(terms.tenancy_ids.difference(lapsed))
        meters += [f"{name}, no longer shared" for name in self._meters(lapsed)]
        facts = [Fact("Trading", ["May buy and sell in your name"])] if terms.trade else []
        facts.append(Fact("Meters", meters or ["None"]))
        if self._usage:
            first = terms.history_start
            facts += [
                Fact("Readings", self._kinds(terms)),
                Fact("Detail", ["Daily totals only" if terms.daily_only else "Full detail"]),
                Fact("Bills", [_shared(terms.bills)]),
                Fact(
                    "How far back", [f"From {describe_day(first)}" if first else "All your history"]
                ),
            ]
        else:
            facts.append(Fact("Readings", ["None"]))
        until = describe_end(terms.expires_at, self._zone)
        return [
            *facts,
            Fact("Name and address", [_shared(terms.account)]),
            Fact("How long", [f"Until {until}"]),
        ]

    def differences(self, before: Terms, after: Terms) -> list[str]:
        gone = self._meters(before.tenancy_ids - after.tenancy_ids)
        if before.measures is not None and after.measures is not None:
            gone += map(describe_measure, sorted(before.measures - after.measures))
        gone += ["Bills"] * (before.bills > after.bills)
        gone += ["Your name, address and account number"] * (before.account > after.account)
        lines = [f"No longer shared: {name}" for name in gone]
        if before.measures is None and after.measures is not None:
            lines.append(f"Readings limited to: {'; '.join(self._kinds(after))}")
        if after.daily_only > before.daily_only:
            lines.append("Limited to daily totals")
        if after.history_start and after.history_start != before.history_start:
            lines.append(f"History now starts on {describe_day(after.history_start)}")
        if before.trade > after.trade:
            lines.append("May no longer buy and sell in your name")
        if after.expires_at != before.expires_at:
            verb = "Extended" if after.outlasts(before) else "Shortened"
            new, old = (describe_end(one.expires_at, self._zone) for one in (after, before))
            lines.append(f"{verb}: until {new}, instead of until {old}")
        return lines

    def _meters(self, tenancy_ids: Collection[int]) -> list[str]:
        points = (point for pk, point in self._points.items() if pk in tenancy_ids)
        return [describe_point(point) for point in dict.fromkeys(points)]

    def _kinds(self, terms: Terms) -> list[str]:
        if terms.measures is None:
            return ["Every kind"]
        commodities = {p.commodity for pk, p in self._points.items() if pk in terms.tenancy_ids}

        def given(measure: Measure) -> bool:
            return measure.commodity in commodities and (measure.is_usage or not terms.daily_only)

        return [describe_measure(one) for one in sorted(terms.measures) if given(one)] or ["None"]


def _shared(yes: bool) -> str:
    return "Shared" if yes else "Not shared"
