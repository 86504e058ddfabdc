"""The choices that giving a consent and changing one have in common."""

from typing import Any

from django import forms

from usage.series.units import Measure
from usage.sharing.pages.days import A_DATE, date_field


class TermsForm(forms.Form):
    """A subclass removes the fields that do not apply."""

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
            (A_DATE, "From a date that I choose"),
        ],
    )
    history_date = date_field("First day to share")
    until = forms.ChoiceField(
        label="Until when",
        initial="revoked",
        choices=[
            ("revoked", "Until I stop it"),
            ("365", "For a year"),
            ("90", "For 90 days"),
            ("30", "For 30 days"),
            (A_DATE, "Until a date that I choose"),
        ],
    )
    until_date = date_field("Last day of access")
    account = forms.BooleanField(
        label="Share my name, address, account number and these meters' names and numbers",
        initial=True,
        required=False,
    )
    trade = forms.BooleanField(label="Let it buy and sell in my name", required=False)

    def set_choices(self, name: str, choices: list[Any], *, initial: Any) -> None:
        field: Any = self.fields[name]
        field.choices, field.initial = choices, initial

    def remove(self, *names: str) -> None:
        for name in names:
            self.fields.pop(name, None)
