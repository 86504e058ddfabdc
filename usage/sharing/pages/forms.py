"""The choices on the consent page."""

from collections import defaultdict
from datetime import date, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from django import forms

from usage.access import CustomerCaller, readable
from usage.formats.greenbutton.scope import BILL_BLOCKS, READING_BLOCKS, Scope
from usage.models import Customer, Tenancy
from usage.series.days import day_period, local_date, midnight
from usage.series.periods import to_datetime, to_instant
from usage.series.units import Measure
from usage.sharing import scopes
from usage.sharing.espi.granting import Choice, granted_scope
from usage.sharing.pages.wording import describe_measure, describe_point

_FIRST_DAY, _LAST_DAY = date(1970, 1, 1), date(2199, 1, 1)
_A_DATE = "date"


def _date_field(label: str) -> forms.DateField:
    return forms.DateField(label=label, required=False, widget=forms.DateInput({"type": "date"}))


class ConsentForm(forms.Form):
    """Offers one customer's points and kinds of reading, and only what the scope asks for."""

    points = forms.TypedMultipleChoiceField(
        label="Which meters",
        coerce=int,
        widget=forms.CheckboxSelectMultiple,
        error_messages={
            "required": "Choose at least one meter, or decline.",
            "invalid_choice": "Choose among the meters listed here.",
        },
    )
    measures = forms.TypedMultipleChoiceField(
        label="Which readings",
        coerce=Measure.from_key,
        required=False,
        widget=forms.CheckboxSelectMultiple,
        error_messages={"invalid_choice": "Choose among the kinds of reading listed here."},
    )
    bills = forms.BooleanField(label="Share the bills for these meters", required=False)
    detail = forms.ChoiceField(
        label="How much detail",
        initial="full",
        widget=forms.RadioSelect,
        choices=[
            ("full", "Full detail, which can show when you are at home"),
            ("daily", "Daily totals only"),
        ],
    )
    history = forms.ChoiceField(
        label="How far back",
        initial="all",
        choices=[
            ("all", "All my history"),
            ("365", "The last year"),
            ("90", "The last 90 days"),
            ("30", "The last 30 days"),
            ("0", "Only from today"),
            (_A_DATE, "From a date that I choose"),
        ],
    )
    history_date = _date_field("First day to share")
    until = forms.ChoiceField(
        label="Until when",
        initial="revoked",
        choices=[
            ("revoked", "Until I stop it"),
            ("365", "For a year"),
            ("90", "For 90 days"),
            ("30", "For 30 days"),
            (_A_DATE, "Until a date that I choose"),
        ],
    )
    until_date = _date_field("Last day of access")
    account = forms.BooleanField(
        label="Share my name, address, account number and these meters' names and numbers",
        initial=True,
        required=False,
    )
    trade = forms.BooleanField(label="Let it buy and sell in my name", required=False)

    def __init__(
        self, data: Any, *, user: Any, customer: Customer, scope: str, now: datetime
    ) -> None:
        super().__init__(data, label_suffix="")
        self.scope, self.now = scope, now
        self.asked = scopes.green_button(scope)
        self.points_of_measures: dict[str, list[int]] = {}
        self.held: dict[int, list[Tenancy]] = defaultdict(list)
        tenancies = Tenancy.objects.filter(agreement__customer=customer).select_related("point")
        for tenancy in tenancies.order_by("point__name", "point_id"):
            self.held[tenancy.point_id].append(tenancy)
        self._offer_points()

        rights = scopes.rights_of(scope)
        if scopes.USAGE in rights:
            self._offer_measures(user)
        else:
            for name in ("measures", "detail", "history", "history_date"):
                del self.fields[name]
        # The account is an option only where something would be left to share without it.
        if scopes.ACCOUNT not in rights or len(rights) == 1:
            del self.fields["account"]
        if scopes.TRADE not in rights:
            del self.fields["trade"]
        elif len(rights) == 1:  # Allow can then mean nothing else.
            self.fields["trade"].initial = True
            del self.fields["points"]
        # Only a Green Button scope can tell the client that bills were withheld.
        if not self.asked or scopes.USAGE not in rights:
            del self.fields["bills"]
        if self.asked:
            self._prefill(self.asked)

    def _offer_points(self) -> None:
        current = [
            pk
            for pk, held in self.held.items()
            if any(tenancy.end is None or tenancy.end > self.now for tenancy in held)
        ]
        choices = [
            (pk, describe_point(held[0].point) + ("" if pk in current else ", until you moved out"))
            for pk, held in self.held.items()
        ]
        choices.sort(key=lambda choice: choice[0] not in current)
        self._offer("points", choices, ticked=current or list(self.held))

    def _offer_measures(self, user: Any) -> None:
        ids = [tenancy.pk for held in self.held.values() for tenancy in held]
        found = readable(CustomerCaller(user), now=self.now, tenancy_ids=ids)
        measures = sorted({a.series.measure for a in found}, key=lambda m: (not m.is_usage, m))
        has = {(access.series.point_id, access.series.measure) for access in found}
        # A meter with no readings yet may come to have any kind of its commodity.
        for pk in self.held.keys() - {pk for pk, _ in has}:
            has |= {(pk, m) for m in measures if m.commodity == self.held[pk][0].point.commodity}
        self.points_of_measures = {
            measure.key: [pk for pk in self.held if (pk, measure) in has] for measure in measures
        }
        choices = [(measure.key, describe_measure(measure)) for measure in measures]
        self._offer("measures", choices, ticked=[measure.key for measure in measures])
        if not measures:
            del self.fields["measures"]

    def _offer(self, name: str, choices: list[Any], *, ticked: list[Any]) -> None:
        field: Any = self.fields[name]
        field.choices, field.initial = choices, ticked

    def _prefill(self, asked: Scope) -> None:
        """Start from what a Green Button scope asks for. The customer may change all of it."""
        wanted = [key for key in self.points_of_measures if asked.asks_for(Measure.from_key(key))]
        points = self.fields["points"].initial
        if asked.has_any(READING_BLOCKS):
            having = {pk for key in wanted for pk in self.points_of_measures[key]}
            points = [pk for pk in points if pk in having] or points
        initial = {
            "points": points,
            "measures": wanted,
            "bills": asked.has_any(BILL_BLOCKS),
            "detail": "daily" if asked.daily_only else "full",
        }
        zones = {held[0].point.zone for pk, held in self.held.items() if pk in points}
        today = self._today(zones)
        if (days := asked.history_days) is not None and days <= (today - _FIRST_DAY).days:
            if days in (0, 30, 90, 365):
                initial["history"] = str(days)
            else:
                initial |= {"history": _A_DATE, "history_date": str(today - timedelta(days=days))}
        end = asked.preferred_end
        if end and to_instant(self.now) < end < midnight(_LAST_DAY, ZoneInfo("UTC")):
            last_day = min(local_date(end - 1, zone) for zone in zones)
            initial |= {"until": _A_DATE, "until_date": str(last_day)}
        for name in initial.keys() & self.fields.keys():
            self.fields[name].initial = initial[name]

    def _today(self, zones: set[ZoneInfo]) -> date:
        return min(local_date(to_instant(self.now), zone) for zone in zones)

    def clean(self) -> None:
        """Turn the choices into `terms`, the arguments of `grant_authorisation`."""
        if self.errors:
            return
        chosen = self.cleaned_data
        points = chosen.get("points", [])
        tenancies = [tenancy for pk in points for tenancy in self.held[pk]]
        zones = {self.held[pk][0].point.zone for pk in points or self.held}
        today = self._today(zones)
        first_day = self._day("history", today, step=-1, earliest=_FIRST_DAY, latest=today)
        last_day = self._day("until", today, step=1, earliest=today, latest=_LAST_DAY)
        daily_only, offered = chosen.get("detail") == "daily", self._measures_at(points)
        measures = offered.intersection(chosen["measures"]) if offered else None
        if offered and not measures:
            self.add_error("measures", "Choose at least one kind of reading, or decline.")
        if daily_only and measures and not any(measure.is_usage for measure in measures):
            self.add_error("detail", "The readings that you chose have no daily totals.")
        withheld = "account" in self.fields and not chosen["account"]
        self.terms: dict[str, Any] = {
            "tenancies": tenancies,
            "measures": measures,
            "history_start": first_day,
            "expires_at": last_day and to_datetime(max(day_period(last_day, z).end for z in zones)),
            "daily_only": daily_only,
            "scope": self._ticked_scope(),
            "requested_scope": self.scope,
        }
        if self.asked:
            rights = scopes.rights_of(self.scope)
            choice = Choice(
                usage=scopes.USAGE in rights,
                bills=chosen.get("bills", False),
                account=scopes.ACCOUNT in rights and not withheld,
                measures=measures and [m for m in measures if m.is_usage or not daily_only],
                every_measure=measures == offered,
                points=len(points),
                daily_only=daily_only,
                history_days=(today - first_day).days if first_day else None,
                expires_at=self.terms["expires_at"],
            )
            self.terms["scope"] = granted_scope(self.asked, choice)

    def _ticked_scope(self) -> str:
        scope = self.scope
        for right in (scopes.ACCOUNT, scopes.TRADE):
            if right in self.fields and not self.cleaned_data[right]:
                scope = scopes.without(scope, right)
        if not scope:
            self.add_error("trade", "Tick what you want to allow, or decline.")
        return scope

    def _measures_at(self, points: list[int]) -> set[Measure]:
        offers = self.points_of_measures.items()
        return {Measure.from_key(key) for key, having in offers if set(having) & set(points)}

    def _day(
        self, name: str, today: date, *, step: int, earliest: date, latest: date
    ) -> date | None:
        """The day that a list and its date box name together. None for no limit."""
        choice = self.cleaned_data.get(name, "")
        if choice != _A_DATE:
            return today + timedelta(days=step * int(choice)) if choice.isdigit() else None
        day = self.cleaned_data[f"{name}_date"]
        if day is not None and earliest <= day <= latest:
            return day
        if day is None:
            problem = "Enter a date."
        elif day < earliest:
            problem = f"Choose {earliest.day} {earliest:%B %Y} or later."
        else:
            problem = f"Choose {latest.day} {latest:%B %Y} or earlier."
        self.add_error(f"{name}_date", problem)
        return None
