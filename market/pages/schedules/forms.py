"""A schedule as a file, or typed in kWh. A row is known by its start, since labels can repeat."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from django import forms

from market.models import ScheduleVersion
from market.pages.addresses import MarketDay
from market.schedules.importing import TABLE_HINTS
from usage.series.decimals import parse_decimal
from usage.series.labels import ending_label
from usage.series.resampling import Total
from usage.series.runs import Reading, Run, pack

KILO = 3
_MAX_KWH = 10**9


def in_kwh(watt_hours: Decimal) -> Decimal:
    return watt_hours.scaleb(-KILO).normalize()


class UploadForm(forms.Form):
    file = forms.FileField(
        label="TmSchedule XML, or a table as CSV or xlsx",
        help_text="A table might have the columns start, end, value and unit.",
    )
    time_zone = forms.CharField(
        required=False,
        max_length=64,
        help_text="Of times that have no offset, such as America/Chicago.",
    )

    def __init__(self, data: Any = None, files: Any = None) -> None:
        super().__init__(data, files, label_suffix="")
        for hint in TABLE_HINTS:
            about: dict[str, Any] = {"required": False, "help_text": f"{hint.flag}: {hint.help}"}
            self.fields[hint.name] = (
                forms.ChoiceField(choices=[(each, each) for each in ("", *hint.choices)], **about)
                if hint.choices
                else forms.CharField(max_length=255, **about)
            )

    def options(self) -> list[forms.BoundField]:
        return [field for field in self if field.name != "file"]

    def hints(self) -> dict[str, str]:
        return {hint.name: said for hint in TABLE_HINTS if (said := self.cleaned_data[hint.name])}


class Energy(forms.DecimalField):
    """Typed in kWh, and cleaned to a value and an exponent in Wh."""

    def clean(self, value: Any) -> tuple[int, int] | None:
        if (amount := super().clean(value)) is None:
            return None
        try:
            digits, exponent = parse_decimal(str(amount))
        except ValueError as error:
            raise forms.ValidationError(str(error)) from error
        return digits, exponent + KILO


class PlanForm(forms.Form):
    origin = forms.ChoiceField(
        widget=forms.HiddenInput,
        choices=[(o, o) for o in (ScheduleVersion.Origin.TYPED, ScheduleVersion.Origin.PROPOSED)],
        initial=ScheduleVersion.Origin.TYPED,
    )

    def __init__(self, day: MarketDay, plan: Sequence[Total | None], **options: Any) -> None:
        super().__init__(**options)
        self.intervals = day.intervals
        for interval, total in zip(self.intervals, plan, strict=True):
            label = str(ending_label(interval.start, interval.duration, day.market.zone))
            self.fields[f"kwh-{interval.start}"] = Energy(
                label=label,
                required=False,
                min_value=-_MAX_KWH,
                max_value=_MAX_KWH,
                initial=total and f"{in_kwh(total.quantity):f}",
                widget=forms.NumberInput({"aria-label": f"kWh, ending {label}"}),
            )

    def runs(self) -> list[Run]:
        return pack(
            Reading(interval.start, interval.duration, *energy)
            for interval in self.intervals
            if (energy := self.cleaned_data[f"kwh-{interval.start}"])
        )
