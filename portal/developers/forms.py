from typing import Any

from django import forms
from django.contrib.auth.hashers import make_password
from django.contrib.auth.password_validation import validate_password

from portal.developers.models import Developer
from portal.developers.operations import IDENTITY
from usage.sharing.models import Receiver, ThirdParty
from usage.sharing.notifications.receivers import validate_notification_url

EXAMPLE_REDIRECT_URI = "http://127.0.0.1:8765/callback"


def _password(autocomplete: str, **options: Any) -> forms.CharField:
    widget = forms.PasswordInput({"autocomplete": autocomplete})
    return forms.CharField(strip=False, max_length=1000, widget=widget, **options)


class SignUpForm(forms.ModelForm):
    password = _password("new-password", help_text="At least 8 characters.")

    class Meta:
        model = Developer
        fields = ["email"]

    def clean_email(self) -> str:
        return self.cleaned_data["email"].lower()

    def clean_password(self) -> str:
        password = self.cleaned_data["password"]
        owner: Any = Developer(email=self.cleaned_data.get("email", ""))
        validate_password(password, owner)
        self.instance.set_password(password)
        return password


class LoginForm(forms.Form):
    email = forms.EmailField()
    password = _password("current-password")

    def clean(self) -> None:
        if self.errors:
            return
        email, password = self.cleaned_data["email"].lower(), self.cleaned_data["password"]
        found = Developer.objects.filter(email=email, is_active=True).first()
        if found is None:
            make_password(password)  # To take as long as a wrong password does.
        if found is None or not found.check_password(password):
            raise forms.ValidationError("No developer has that email address and password.")
        self.developer = found


class ApplicationForm(forms.ModelForm):
    website = forms.URLField(required=False, max_length=200, assume_scheme="https")

    class Meta:
        model = ThirdParty
        fields = [*IDENTITY, "redirect_uris"]
        widgets = {name: forms.Textarea({"rows": 2}) for name in ("purpose", "redirect_uris")}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name in IDENTITY:
            self.fields[name].disabled = bool(self.instance.pk and self.instance.approved)

    def clean_name(self) -> str:
        if not self.cleaned_data["name"].isprintable():
            raise forms.ValidationError("Use only visible characters and plain spaces.")
        return self.cleaned_data["name"]

    def clean_redirect_uris(self) -> str:
        uris = self.cleaned_data["redirect_uris"].split()
        if len(uris) > 10 or any(len(uri) > 500 for uri in uris):
            raise forms.ValidationError("Give up to 10 addresses, of up to 500 characters each.")
        return "\n".join(uris)


class NewApplicationForm(ApplicationForm):
    public = forms.BooleanField(
        label="It runs on customers' own devices",
        required=False,
        help_text="Then it has no secret, and must use PKCE.",
    )


class ReceiverForm(forms.Form):
    url = forms.CharField(
        label="Notification URL",
        required=False,
        max_length=500,
        validators=[validate_notification_url],
        help_text="HTTPS, at a public address. Leave it empty for no notifications.",
    )
    style = forms.ChoiceField(label="Links to", choices=Receiver.Style.choices)
