from typing import Any

from django import forms
from django.contrib.auth.password_validation import validate_password

from portal.accounts.addresses import refuse_reserved
from portal.accounts.models import User


class AddressField(forms.EmailField):
    def __init__(self, label: str = "Email address", autocomplete: str = "email") -> None:
        widget = forms.EmailInput({"autocomplete": autocomplete})
        super().__init__(label=label, max_length=254, validators=[refuse_reserved], widget=widget)

    def clean(self, value: Any) -> str:
        return super().clean(value).lower()


class CodeForm(forms.Form):
    code = forms.CharField(
        label="Activation code",
        max_length=100,
        help_text="16 letters and digits. Capitals, spaces and dashes do not matter.",
        widget=forms.TextInput(
            {"autocomplete": "off", "autocapitalize": "characters", "spellcheck": "false"}
        ),
    )


class AddressForm(forms.Form):
    email = AddressField()


class InviteForm(forms.Form):
    email = AddressField(autocomplete="off")


class NewLoginForm(forms.Form):
    """It asks for an address only where none has been proved."""

    email = AddressField()
    name = forms.CharField(
        label="Your name (optional)",
        max_length=200,
        required=False,
        widget=forms.TextInput({"autocomplete": "name"}),
    )
    password1 = forms.CharField(
        label="Password",
        strip=False,
        help_text="At least 8 characters, and hard to guess. A few unrelated words work well.",
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
    )
    password2 = forms.CharField(
        label="Password again",
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
    )

    def __init__(self, data: Any, *, proven_address: str) -> None:
        super().__init__(data, initial={"email": proven_address})
        self.fields["email"].disabled = bool(proven_address)

    def clean_password1(self) -> str:
        data = self.cleaned_data
        validate_password(
            data["password1"], User(email=data.get("email", ""), name=data.get("name", ""))
        )
        return data["password1"]

    def clean_password2(self) -> str:
        again = self.cleaned_data["password2"]
        if again != self.cleaned_data.get("password1", again):
            raise forms.ValidationError("The two passwords differ. Type them again.")
        return again
