"""The choices on the consent page."""

from datetime import datetime
from typing import Any

from usage.models import Customer, Tenancy
from usage.sharing import scopes
from usage.sharing.amending import LAST_DAY
from usage.sharing.espi.granting import Choice, granted_scope
from usage.sharing.pages.days import FIRST_DAY, chosen_day, end_of, today_in
from usage.sharing.pages.fields import TermsForm
from usage.sharing.pages.offers import Offer
from usage.sharing.wording import describe_measure


class ConsentForm(TermsForm):
    """Offers one customer's points and kinds of reading, and only what the scope asks for."""

    def __init__(
        self, data: Any, *, user: Any, customer: Customer, scope: str, now: datetime
    ) -> None:
        super().__init__(data, label_suffix="")
        self.scope, self.now = scope, now
        self.asked = scopes.green_button(scope)
        offer = Offer(Tenancy.objects.filter(agreement__customer=customer), user=user, now=now)
        self.offer = offer
        self.set_choices("points", offer.point_choices(), initial=offer.current or list(offer.held))

        rights = scopes.rights_of(scope)
        if scopes.USAGE in rights:
            self._offer_measures()
        else:
            self.remove("measures", "detail", "history", "history_date")
        # The account is an option only where something would be left to share without it.
        if scopes.ACCOUNT not in rights or len(rights) == 1:
            self.remove("account")
        if scopes.TRADE not in rights:
            self.remove("trade")
        elif len(rights) == 1:  # Allow can then mean nothing else.
            self.fields["trade"].initial = True
            self.remove("points")
        # Only a Green Button scope can tell the client that bills were withheld.
        if not self.asked or scopes.USAGE not in rights:
            self.remove("bills")
        if self.asked:  # The customer may change all of it.
            initial = offer.asked_by(self.asked)
            for name in initial.keys() & self.fields.keys():
                self.fields[name].initial = initial[name]

    def _offer_measures(self) -> None:
        found = self.offer.points_of_measures
        self.points_of_measures = {measure.key: points for measure, points in found.items()}
        choices = [(measure.key, describe_measure(measure)) for measure in found]
        self.set_choices("measures", choices, initial=list(self.points_of_measures))
        if not found:
            self.remove("measures")

    def clean(self) -> None:
        """Turn the choices into `terms`, the arguments of `grant_authorisation`."""
        if self.errors:
            return
        chosen = self.cleaned_data
        points = chosen.get("points", [])
        zones = self.offer.zones(points)
        today = today_in(zones, self.now)
        first_day = chosen_day(self, "history", today, step=-1, earliest=FIRST_DAY, latest=today)
        last_day = chosen_day(self, "until", today, step=1, earliest=today, latest=LAST_DAY)
        daily_only = chosen.get("detail") == "daily"
        offered = self.offer.measures_at(points) if "measures" in self.fields else set()
        measures = offered.intersection(chosen["measures"]) if offered else None
        if offered and not measures:
            self.add_error("measures", "Choose at least one kind of reading, or decline.")
        if daily_only and measures and not any(measure.is_usage for measure in measures):
            self.add_error("detail", "The readings that you chose have no daily totals.")
        withheld = "account" in self.fields and not chosen["account"]
        self.terms: dict[str, Any] = {
            "tenancies": self.offer.tenancies(points),
            "measures": measures,
            "history_start": first_day,
            "expires_at": end_of(last_day, zones),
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
