"""The choices on the consent page."""

from collections import defaultdict
from datetime import date, datetime, timedelta
from typing import Any

from django import forms

from usage.access import CustomerCaller, readable
from usage.models import Customer, Tenancy
from usage.series.days import day_period, local_date
from usage.series.periods import to_datetime, to_instant
from usage.series.units import Measure
from usage.sharing import scopes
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
        widget=forms.CheckboxSelectMultiple,
        error_messages={
            "required": "Choose at least one kind of reading, or decline.",
            "invalid_choice": "Choose among the kinds of reading listed here.",
        },
    )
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
        label="Share my name, address, account number and the names of these meters",
        initial=True,
        required=False,
    )

    def __init__(
        self, data: Any, *, user: Any, customer: Customer, scope: str, now: datetime
    ) -> None:
        super().__init__(data, label_suffix="")
        self.scope, self.now = scope, now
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
        choices = [(measure.key, describe_measure(measure)) for measure in measures]
        self._offer("measures", choices, ticked=[measure.key for measure in measures])
        if not measures:
            del self.fields["measures"]

    def _offer(self, name: str, choices: list[Any], *, ticked: list[Any]) -> None:
        field: Any = self.fields[name]
        field.choices, field.initial = choices, ticked

    def clean(self) -> None:
        """Turn the choices into `terms`, the arguments of `grant_authorisation`."""
        if self.errors:
            return
        chosen = self.cleaned_data
        tenancies = [tenancy for pk in chosen["points"] for tenancy in self.held[pk]]
        zones = {tenancy.point.zone for tenancy in tenancies}
        today = min(local_date(to_instant(self.now), zone) for zone in zones)
        first_day = self._day("history", today, step=-1, earliest=_FIRST_DAY, latest=today)
        last_day = self._day("until", today, step=1, earliest=today, latest=_LAST_DAY)
        daily_only, measures = chosen.get("detail") == "daily", chosen.get("measures")
        if daily_only and measures and not any(measure.is_usage for measure in measures):
            self.add_error("detail", "The readings that you chose have no daily totals.")
        withheld = "account" in self.fields and not chosen["account"]
        self.terms: dict[str, Any] = {
            "tenancies": tenancies,
            "measures": measures,
            "history_start": first_day,
            "expires_at": last_day and to_datetime(max(day_period(last_day, z).end for z in zones)),
            "daily_only": daily_only,
            "scope": scopes.without(self.scope, scopes.ACCOUNT) if withheld else self.scope,
            "requested_scope": self.scope,
        }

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
