"""Tenders as people type them. A row is known by its start, since a label may come twice."""

from collections.abc import Callable, Iterable
from datetime import datetime
from decimal import Decimal
from secrets import token_hex
from typing import Any

from django import forms

from market import units
from market.models import Market, Party, Side
from market.pages.addresses import MarketDay
from market.pages.tenders.batches import Batch, Draft
from market.pages.tenders.wording import ending
from market.trading.instruments import gate_closure
from usage.series.periods import to_instant


class MarketNumber(forms.DecimalField):
    """Typed in human units, and cleaned to the market's integer."""

    def __init__(
        self, market: Market, convert: Callable[[Market, Decimal], int], **options: Any
    ) -> None:
        super().__init__(**options)
        self.market, self.convert = market, convert

    def clean(self, value: Any) -> int | None:
        amount = super().clean(value)
        try:
            return None if amount is None else self.convert(self.market, amount)
        except ValueError as error:
            raise forms.ValidationError(str(error)) from error


def quantity_field(market: Market, *, required: bool = True) -> MarketNumber:
    return MarketNumber(
        market,
        units.to_quantity,
        label=f"Amount, in {units.quantity_unit(market)}",
        required=required,
        min_value=0,
        error_messages={"min_value": "The amount cannot be negative."},
    )


def _price_field(market: Market, label: str, *, required: bool = True) -> MarketNumber:
    label = f"{label}, in {units.price_unit(market)}"
    return MarketNumber(market, units.to_price, label=label, required=required)


def open_starts(day: MarketDay, *, now: datetime) -> list[int]:
    starts = (interval.start for interval in day.intervals)
    return [start for start in starts if gate_closure(day.market, start) > to_instant(now)]


class TenderForm(forms.Form):
    """What the form for one tender and the grid for a day share."""

    nonce = forms.CharField(widget=forms.HiddenInput, max_length=32, initial=lambda: token_hex(16))

    def __init__(self, day: MarketDay, *, now: datetime, **options: Any) -> None:
        super().__init__(label_suffix="", **options)
        self.market, self.open = day.market, open_starts(day, now=now)
        self.starts = [interval.start for interval in day.intervals]
        if self.market.bilateral_ok:
            self.fields["counterparty"] = forms.CharField(
                label="Offer to one party only (optional)",
                help_text="The party ID that they gave you. Leave it empty to go to the market.",
                required=False,
                max_length=64,
            )

    def clean_counterparty(self) -> Party | None:
        if not (mrid := self.cleaned_data["counterparty"]):
            return None
        if party := Party.objects.filter(mrid=mrid, status=Party.Status.ACTIVE).first():
            return party
        raise forms.ValidationError("No party in the market has this ID.")

    def batch(self, party: Party) -> Batch:
        return Batch(
            market=self.market,
            party=party,
            counterparty=self.cleaned_data.get("counterparty"),
            drafts=self.drafts(),
            nonce=self.cleaned_data["nonce"],
        )

    def drafts(self) -> list[Draft]:
        raise NotImplementedError

    def refuse(self, start: int, reason: str) -> None:
        self.add_error(None, reason)


class SingleForm(TenderForm):
    def __init__(self, day: MarketDay, **options: Any) -> None:
        super().__init__(day, **options)
        # One that closed while the form was being filled in is refused in the market's words.
        offered = [s for s in self.starts if s in self.open or str(s) == self.data.get("start")]
        self.fields |= {
            "side": forms.ChoiceField(label="I want to", choices=Side.choices),
            "start": forms.TypedChoiceField(
                label="In the interval ending",
                choices=[(start, ending(self.market, start)) for start in offered],
                coerce=int,
            ),
            "quantity": quantity_field(self.market),
            "price": _price_field(self.market, "Price"),
        }

    def drafts(self) -> list[Draft]:
        return [Draft(*(self.cleaned_data[name] for name in Draft._fields))]


class GridForm(TenderForm):
    def __init__(self, day: MarketDay, **options: Any) -> None:
        super().__init__(day, **options)
        self.fields["price"] = _price_field(self.market, "One price for all", required=False)
        self.fields["price"].help_text = "Optional. It overrides the prices in the rows."
        self.offered = [s for s in self.starts if s in self.open or self.data.get(f"quantity-{s}")]
        for start in self.offered:
            row = {
                "side": forms.ChoiceField(label="Buy or sell", choices=Side, required=False),
                "quantity": quantity_field(self.market, required=False),
                "price": _price_field(self.market, "Price", required=False),
            }
            for name, field in row.items():
                field.widget.attrs["aria-label"] = (
                    f"{field.label}, ending {ending(self.market, start)}"
                )
                self.fields[f"{name}-{start}"] = field

    def fill(self, rows: Iterable[tuple[int, str, int, int | None]]) -> None:
        """Begin with these starts, sides, quantities and prices."""
        for start, side, quantity, price in rows:
            self.initial[f"side-{start}"] = side
            self.initial[f"quantity-{start}"] = f"{units.human_quantity(self.market, quantity):f}"
            if price is not None:
                self.initial[f"price-{start}"] = f"{units.human_price(self.market, price):f}"

    def rows(self) -> list[dict[str, Any]]:
        rows = []
        for start in self.offered:
            fields = [self[f"{name}-{start}"] for name in ("side", "quantity", "price")]
            errors = [error for field in fields for error in field.errors]
            rows.append({"ending": ending(self.market, start), "fields": fields, "errors": errors})
        return rows

    def clean(self) -> None:
        for start in self._wanted():
            if not self.cleaned_data.get(f"side-{start}"):
                self.add_error(f"side-{start}", "Say whether to buy or sell.")
            if self._price(start) is None and not self.errors.keys() & {"price", f"price-{start}"}:
                self.add_error(f"price-{start}", "Give a price here, or one price for all.")
        if not self.errors and not self._wanted():
            self.add_error(None, "Give an amount for at least one interval.")

    def drafts(self) -> list[Draft]:
        typed = self.cleaned_data
        return [
            Draft(start, typed[f"side-{start}"], typed[f"quantity-{start}"], self._price(start))
            for start in self._wanted()
        ]

    def refuse(self, start: int, reason: str) -> None:
        self.add_error(f"quantity-{start}", reason)

    def _wanted(self) -> list[int]:
        return [start for start in self.offered if self.cleaned_data.get(f"quantity-{start}")]

    def _price(self, start: int) -> Any:
        for_all = self.cleaned_data.get("price")
        return self.cleaned_data.get(f"price-{start}") if for_all is None else for_all
