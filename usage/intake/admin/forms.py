from typing import Any

from django import forms
from django.utils.text import capfirst

from usage.formats.errors import Refusal
from usage.formats.options import Hint
from usage.importing.options import OPTIONS, ImportOptions
from usage.intake.models import Profile
from usage.intake.profiles import with_profile


def _field(option: Hint) -> forms.Field:
    help_text = f"{capfirst(option.help)} ({option.flag})."
    if not option.choices:
        return forms.CharField(required=False, help_text=help_text)
    choices = [("", "Not set"), *((choice, choice) for choice in option.choices)]
    return forms.ChoiceField(choices=choices, required=False, help_text=help_text)


_OptionFields: Any = type("OptionFields", (forms.Form,), {o.name: _field(o) for o in OPTIONS})


def _checked_options(data: dict[str, Any]) -> dict[str, str]:
    given = {option.name: data[option.name] for option in OPTIONS if data.get(option.name)}
    try:
        options = with_profile(given, profile=data["profile"].name if data.get("profile") else None)
        ImportOptions.from_names(options).checked()
    except Refusal as refusal:
        raise forms.ValidationError(refusal.cause) from None
    return options


class ProfileForm(forms.ModelForm, _OptionFields):
    class Meta:
        model = Profile
        fields = ["name"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial = {**self.initial, **self.instance.options}

    def clean(self) -> None:
        super().clean()
        self.instance.options = _checked_options(self.cleaned_data)


class OptionsForm(_OptionFields):
    profile = forms.ModelChoiceField(
        Profile.objects.order_by("name"),
        required=False,
        empty_label="None",
        help_text="Saved options. Any that you set here win.",
    )
    save_as = forms.SlugField(
        label="Save these options as a profile",
        required=False,
        max_length=50,
        help_text="A name for it, such as head-end.",
    )

    def __init__(self, *args: Any, may_save: bool, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if not may_save:
            del self.fields["save_as"]

    def clean_save_as(self) -> str:
        name = self.cleaned_data["save_as"]
        if Profile.objects.filter(name=name).exists():
            raise forms.ValidationError("There is already a profile with this name.")
        return name

    def clean(self) -> None:
        self.options = _checked_options(self.cleaned_data)

    def save_profile(self) -> None:
        if name := self.cleaned_data.get("save_as"):
            Profile.objects.get_or_create(name=name, defaults={"options": self.options})

    def main_fields(self) -> list[forms.BoundField]:
        names = ("file", "profile", "customer", "point", "time_zone", "save_as")
        return [self[name] for name in names if name in self.fields]

    def hint_fields(self) -> list[forms.BoundField]:
        main = {field.name for field in self.main_fields()}
        return [field for field in self if field.name not in main]


class UploadForm(OptionsForm):
    file = forms.FileField(help_text="Its format is detected. Nothing is stored until you confirm.")
