from datetime import date
from typing import Any

from django import forms
from django.core.validators import MaxValueValidator, MinValueValidator

from usage.pages.files import Format
from usage.pages.spans import View

_BAD_DATE = "The date must be like 2026-03-01, and in the years 1900 to 2199."


def _date_field(*, required: bool) -> forms.DateField:
    return forms.DateField(
        required=required,
        input_formats=["%Y-%m-%d"],
        validators=[MinValueValidator(date(1900, 1, 1)), MaxValueValidator(date(2199, 12, 31))],
        error_messages=dict.fromkeys(["required", "invalid", "min_value", "max_value"], _BAD_DATE),
    )


class SpanForm(forms.Form):
    """The part of the usage page's address that says which time to show."""

    view = forms.TypedChoiceField(
        coerce=View,
        empty_value=None,
        choices=[(view.value, view.value) for view in View],
        required=False,
        error_messages={"invalid_choice": "The view must be day, week, month or year."},
    )
    date = _date_field(required=False)


class UsageForm(SpanForm):
    """The rest of it: how to show that time."""

    show = forms.ChoiceField(
        choices=[("usage", "usage"), ("cost", "cost")],
        required=False,
        error_messages={"invalid_choice": "What to show must be usage or cost."},
    )
    table = forms.BooleanField(required=False)
    hours = forms.BooleanField(required=False)


class DownloadForm(forms.Form):
    """The format, and the first and the last day, of a download."""

    format = forms.TypedChoiceField(
        choices=[(one.value, one.label) for one in Format],
        coerce=Format,
        empty_value=Format.GREEN_BUTTON,
        required=False,
        error_messages={"invalid_choice": "The format must be greenbutton, openade, csv or xlsx."},
    )

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self.fields.update({name: _date_field(required=True) for name in ("from", "to")})

    def clean(self) -> None:
        if not self.errors and self.cleaned_data["to"] < self.cleaned_data["from"]:
            raise forms.ValidationError("The last day must not come before the first.")
