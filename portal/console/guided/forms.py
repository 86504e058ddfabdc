from datetime import UTC, date, datetime, time
from typing import Any

from django import forms

from portal.console.guided.exchanges import Exchange
from portal.console.guided.moves import MoveIn, MoveOut
from usage.formats.records import MAX_TEXT
from usage.models import Customer, ServiceDeliveryPoint, Tenancy


class DayField(forms.DateField):
    def __init__(self, label: str, help_text: str = "") -> None:
        widget = forms.DateInput({"type": "date"}, format="%Y-%m-%d")
        super().__init__(
            label=label, help_text=help_text, widget=widget, input_formats=["%Y-%m-%d"]
        )

    def validate(self, value: date) -> None:
        super().validate(value)
        if not 1900 < value.year < 2199:
            raise forms.ValidationError("The year must lie between 1901 and 2198.")


class MoveOutForm(forms.Form):
    day = DayField("Move-out day", "The first day that is no longer theirs, at the point.")

    def __init__(self, data: Any, *, tenancy: Tenancy) -> None:
        super().__init__(data)
        self.tenancy = tenancy

    def change(self) -> MoveOut:
        return MoveOut(tenancy=self.tenancy, day=self.cleaned_data["day"])


class MoveInForm(forms.Form):
    name = forms.CharField(label="Customer's name", max_length=MAX_TEXT)
    account = forms.CharField(label="Account number", max_length=MAX_TEXT)
    day = DayField("Move-in day", "Their first day, from midnight at the point.")
    agreement = forms.CharField(
        label="Agreement ID (optional)",
        max_length=MAX_TEXT,
        required=False,
        help_text="One of theirs, or a new one. Empty for the account number.",
    )
    ends_previous = forms.BooleanField(
        label="Move out whoever holds the point on that day", required=False
    )

    def __init__(
        self, data: Any, *, point: ServiceDeliveryPoint, customer: Customer | None, may_end: bool
    ) -> None:
        super().__init__(data)
        self.point, self.customer = point, customer
        if customer:
            del self.fields["name"], self.fields["account"]
        if not may_end:
            del self.fields["ends_previous"]

    def change(self) -> MoveIn:
        data = self.cleaned_data
        return MoveIn(
            point=self.point,
            customer=self.customer or Customer(mrid=data["account"], name=data["name"]),
            day=data["day"],
            agreement_id=data["agreement"],
            ends_previous=data.get("ends_previous", False),
        )


class ExchangeForm(forms.Form):
    old: Any = forms.ModelChoiceField(None, label="Meter that comes out", empty_label=None)
    meter = forms.CharField(label="New meter's ID", max_length=MAX_TEXT)
    day = DayField("Day of the exchange")
    time = forms.TimeField(
        label="Time (optional)",
        required=False,
        widget=forms.TimeInput({"type": "time"}),
        help_text="On the clock at the point. Empty for the start of the day.",
    )

    def __init__(self, data: Any, *, point: ServiceDeliveryPoint) -> None:
        super().__init__(data)
        self.point = point
        fitted = point.installations.select_related("meter").order_by("pk")
        in_place = fitted.filter(end=None)
        sent = data or {}
        if sent.get("old") or any(x.meter.mrid != sent.get("meter", "").strip() for x in in_place):
            old: Any = self.fields["old"]
            old.queryset = fitted  # A repeated click names one that has just come out.
            old.widget.choices = [(each.pk, each.meter.mrid) for each in in_place]
        else:
            del self.fields["old"]

    def clean(self) -> None:
        data, zone = self.cleaned_data, self.point.zone
        if "day" in data:
            local = datetime.combine(data["day"], data.get("time") or time.min, zone)
            self.moment = local.replace(microsecond=0).astimezone(UTC)
            if data.get("time") and self.moment.astimezone(zone).time() != local.time():
                self.add_error("time", "The clocks skip that time on that day. Choose another.")

    def change(self) -> Exchange:
        data = self.cleaned_data
        return Exchange(
            point=self.point, old=data.get("old"), meter_id=data["meter"], moment=self.moment
        )
