"""The choices on the page that narrows or extends a consent."""

from datetime import date, datetime, timedelta
from typing import Any

from django import forms

from usage.models import Tenancy
from usage.sharing import scopes
from usage.sharing.amending import LAST_DAY, latest_end, zones_of
from usage.sharing.models import CustomerAuthorisation
from usage.sharing.pages.days import A_DATE, FIRST_DAY, chosen_day, end_of, today_in
from usage.sharing.pages.fields import TermsForm
from usage.sharing.pages.offers import Offer
from usage.sharing.receipts import zone_of
from usage.sharing.terms import Terms, is_later
from usage.sharing.wording import describe_day, describe_end, describe_measure, last_day

KEEP = "keep"
_HISTORIES = {
    365: "The last year",
    90: "The last 90 days",
    30: "The last 30 days",
    0: "Only from today",
}
_LENGTHS = {30: "30 days", 90: "90 days", 365: "a year"}
_INSTEAD = "To stop sharing altogether, revoke this consent."


class ChangeForm(TermsForm):
    """Offers only what is shared now. `amend_authorisation` checks the outcome again."""

    version = forms.IntegerField(widget=forms.HiddenInput)

    def __init__(
        self, data: Any, *, authorisation: CustomerAuthorisation, user: Any, now: datetime
    ) -> None:
        super().__init__(data, label_suffix="")
        self.terms = terms = Terms.of(authorisation)
        self.zones, self.zone = zones_of(authorisation), zone_of(authorisation)
        self.today, self.limit = today_in(self.zones, now), latest_end(authorisation, now=now)
        held = Tenancy.objects.filter(
            pk__in=terms.tenancy_ids, agreement__customer=authorisation.customer_id
        )
        self.offer = Offer(held, user=user, now=now)
        self.fields["version"].initial = authorisation.version
        self.set_choices("points", self.offer.point_choices(), initial=list(self.offer.held))
        self.fields["points"].error_messages["required"] = f"Keep at least one meter. {_INSTEAD}"
        if not self.offer.held:
            self.remove("points")
        if authorisation.shares_usage:
            self._offer_readings()
        else:
            self.remove("measures", "detail", "history", "history_date")
        self._offer_ends()
        bills = terms.bills and scopes.is_green_button(authorisation.scope)
        for name, shared in (("bills", bills), ("account", terms.account), ("trade", terms.trade)):
            self.fields[name].initial = True
            if not shared:
                self.remove(name)

    def _offer_readings(self) -> None:
        terms, first = self.terms, self.terms.history_start
        kinds = self.offer.points_of_measures if terms.measures is None else terms.measures
        self.kinds = sorted(
            (kind for kind in kinds if kind.is_usage or not terms.daily_only),
            key=lambda kind: (not kind.is_usage, kind),
        )
        choices = [(kind.key, describe_measure(kind)) for kind in self.kinds]
        self.set_choices("measures", choices, initial=[kind.key for kind in self.kinds])
        if not self.kinds:
            self.remove("measures")
        if terms.daily_only:
            self.remove("detail")
        present = f"from {describe_day(first)}" if first else "all your history"
        self.fields["history"].help_text = f"You now share {present}."
        shorter = [
            (str(days), label)
            for days, label in _HISTORIES.items()
            if self.today - timedelta(days=days) > (first or date.min)
        ]
        choices = [(KEEP, "No change"), *shorter, (A_DATE, "From a date that I choose")]
        self.set_choices("history", choices, initial=KEEP)

    def _offer_ends(self) -> None:
        end = self.terms.expires_at
        self.fields["until"].help_text = f"It now lasts until {describe_end(end, self.zone)}."
        choices = [(KEEP, "No change")]
        for days, label in _LENGTHS.items():
            if not is_later(end_of(self.today + timedelta(days=days), self.zones), self.limit):
                choices.append((str(days), f"For {label} from today"))
        if end and not self.limit:
            choices.append(("revoked", "Until I stop it"))
        self.set_choices("until", [*choices, (A_DATE, "Until a date that I choose")], initial=KEEP)

    def clean(self) -> None:
        """Turn the choices into `wanted`, the arguments of `amend_authorisation`."""
        if self.errors:
            return
        chosen = self.cleaned_data
        as_given = ["version", "bills", "account", "trade"]
        wanted = {name: chosen[name] for name in as_given if name in chosen}
        if "points" in chosen:
            dropped = self.offer.tenancies(self.offer.held.keys() - set(chosen["points"]))
            wanted["tenancy_ids"] = self.terms.tenancy_ids - {tenancy.pk for tenancy in dropped}
        if "measures" in chosen and set(chosen["measures"]) != set(self.kinds):
            wanted["measures"] = frozenset(chosen["measures"])
            if not chosen["measures"]:
                self.add_error("measures", f"Keep at least one kind of reading. {_INSTEAD}")
        if chosen.get("detail") == "daily":
            wanted["daily_only"] = True
        if chosen.get("history", KEEP) != KEEP:
            earliest = self.terms.history_start or FIRST_DAY
            wanted["history_start"] = chosen_day(
                self, "history", self.today, step=-1, earliest=earliest, latest=self.today
            )
        if chosen["until"] != KEEP:
            latest = last_day(self.limit, self.zone) if self.limit else LAST_DAY
            day = chosen_day(self, "until", self.today, step=1, earliest=self.today, latest=latest)
            end = end_of(day, self.zones)
            wanted["expires_at"] = min(end, self.limit) if end and self.limit else end
        self.wanted = wanted
