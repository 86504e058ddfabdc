from typing import Any

from django import forms

from portal.accounts.models import User
from portal.privacy.models import MAX_MESSAGE, PrivacyRequest
from usage.models import Customer


def _text(label: str, help_text: str = "", **options: Any) -> forms.CharField:
    widget = forms.Textarea(attrs={"rows": 5, "cols": 60})
    return forms.CharField(
        label=label, help_text=help_text, max_length=MAX_MESSAGE, widget=widget, **options
    )


class _AccountForm(forms.Form):
    customer = forms.ModelChoiceField(
        Customer.objects.none(),
        label="Account",
        widget=forms.RadioSelect,
        error_messages=dict.fromkeys(
            ["required", "invalid_choice"], "Choose one of your accounts."
        ),
    )

    def __init__(self, data: Any = None, *, user: User) -> None:
        super().__init__(data)
        field: Any = self.fields["customer"]
        field.queryset = user.customers.order_by("mrid")
        if len(own := field.queryset.all()) == 1:
            field.initial = own[0]


class CorrectionForm(_AccountForm):
    message = _text(
        "What is wrong, and what should it be?",
        "For a reading or a bill, give the point and the date.",
        error_messages={"required": "Say what needs correcting."},
    )


class ErasureForm(_AccountForm):
    message = _text("Anything we should know (optional)", required=False)
    understood = forms.BooleanField(
        label="I understand that erasure cannot be undone",
        error_messages={"required": "Tick the box to ask for erasure."},
    )


class AnswerForm(forms.Form):
    state = forms.ChoiceField(label="Outcome", widget=forms.RadioSelect)
    text = _text("Answer", "The customer reads this on their page, and by email.")

    def __init__(self, data: Any = None, *, kind: str) -> None:
        super().__init__(data)
        field: Any = self.fields["state"]
        field.choices = [(PrivacyRequest.State.DECLINED, "Declined")]
        if kind == PrivacyRequest.Kind.CORRECTION:
            field.choices = [(PrivacyRequest.State.DONE, "Corrected"), *field.choices]
        else:
            field.widget, field.initial = forms.HiddenInput(), PrivacyRequest.State.DECLINED


class _StaffForm(forms.Form):
    account = forms.CharField(label="Account number", max_length=255)


class RecordForm(_StaffForm):
    """For a request that came by letter or telephone."""

    kind = forms.ChoiceField(choices=PrivacyRequest.Kind.choices, widget=forms.RadioSelect)
    message = _text("What they asked for", "And how you checked who they are.")

    def clean_account(self) -> Customer:
        known = Customer.objects.real().filter(mrid=self.cleaned_data["account"], erasure=None)
        if customer := known.first():
            return customer
        raise forms.ValidationError("No customer has this account number.")


class ConfirmErasureForm(_StaffForm):
    def __init__(self, data: Any = None, *, customer: Customer) -> None:
        super().__init__(data)
        self._expected = customer.mrid
        self.fields["account"].label = "To confirm, type the account number"
        self.fields["account"].widget.attrs["autocomplete"] = "off"

    def clean_account(self) -> str:
        if self.cleaned_data["account"] != self._expected.strip():
            raise forms.ValidationError("This is not the account number of this customer.")
        return self._expected
