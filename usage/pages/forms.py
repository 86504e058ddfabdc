from datetime import date

from django import forms
from django.core.validators import MaxValueValidator, MinValueValidator

from usage.pages.spans import View

_BAD_DATE = "The date must be like 2026-03-01, and in the years 1900 to 2199."


class SpanForm(forms.Form):
    """The part of the usage page's address that says which time to show."""

    view = forms.ChoiceField(
        choices=[(view.value, view.value) for view in View],
        required=False,
        error_messages={"invalid_choice": "The view must be day, week, month or year."},
    )
    date = forms.DateField(
        required=False,
        input_formats=["%Y-%m-%d"],
        validators=[MinValueValidator(date(1900, 1, 1)), MaxValueValidator(date(2199, 12, 31))],
        error_messages=dict.fromkeys(["invalid", "min_value", "max_value"], _BAD_DATE),
    )
