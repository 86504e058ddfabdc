"""Forms for tenancies and meter installations, whose times are the point's local time."""

from datetime import datetime
from itertools import combinations
from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.admin.widgets import AutocompleteSelect
from django.core.exceptions import ValidationError
from django.db import models
from django.http import HttpRequest

from usage.models import MeterInstallation, ServiceDeliveryPoint, Tenancy
from usage.models.points import Spell
from usage.series.days import find_zone
from usage.series.periods import EARLIEST, LATEST, to_instant

_HELP = "Such as 2026-03-01 or 2026-03-01 14:30, in the point's local time. Empty for none."


class WallClockField(forms.CharField):
    """A date or a time, left without a zone until the form knows its point."""

    def __init__(self, **_: Any) -> None:
        super().__init__(required=False, help_text=_HELP)

    def clean(self, value: Any) -> datetime | None:
        text = super().clean(value)
        try:
            return datetime.fromisoformat(text) if text else None
        except ValueError:
            raise ValidationError("Write a date as 2026-03-01, with a time if need be.") from None


def local_text(moment: datetime | None, point: ServiceDeliveryPoint) -> str:
    """The wall clock at the point, with an offset only where the clock shows that time twice."""
    if moment is None:
        return ""
    local = moment.astimezone(point.zone)
    text = (local if local.fold else local.replace(tzinfo=None)).isoformat(" ", "seconds")
    return text.removesuffix(" 00:00:00")


class KnownAutocomplete(AutocompleteSelect):
    """Shows a row's present choice without the query that Django would make for each row."""

    known: models.Model | None = None

    def optgroups(self, name: str, value: Any, attr: Any = None) -> Any:
        chosen = [each for each in value if each]
        if not self.known or chosen != [str(self.known.pk)]:
            return super().optgroups(name, value, attr)
        return [(None, [self.create_option(name, self.known.pk, str(self.known), True, 0)], 0)]


class SpellForm(forms.ModelForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.pk:
            for name in ("start", "end"):
                self.initial[name] = local_text(getattr(self.instance, name), self.instance.point)
            for name, field in self.fields.items():
                if isinstance(widget := getattr(field.widget, "widget", None), KnownAutocomplete):
                    widget.known = getattr(self.instance, name)

    def clean(self) -> dict[str, Any] | None:
        super().clean()
        data = self.cleaned_data
        try:
            zone = find_zone(data["point"].time_zone)
        except (KeyError, ValueError):
            zone = find_zone("UTC")  # The point's own field reports what is wrong with it.
        for name in ("start", "end"):
            if moment := data.get(name):
                data[name] = moment if moment.tzinfo else moment.replace(tzinfo=zone)
                if not EARLIEST < to_instant(data[name]) < LATEST:
                    self.add_error(name, "The year must lie between 1900 and 2199.")
        return data


class TenancyFormSet(forms.BaseInlineFormSet):
    """Checks the rows as they will be saved, so that one form can move out and move in."""

    def clean(self) -> None:
        super().clean()
        if any(self.errors):
            return
        rows = [form for form in self.forms if form.instance.pk or form.has_changed()]
        edited = [form.instance.pk for form in rows if form.instance.pk]
        kept = [form.instance for form in rows if form not in self.deleted_forms]
        refuse_overlaps(kept, replacing=edited)


class TenancyForm(SpellForm):
    def clean(self) -> dict[str, Any] | None:
        data = super().clean()
        if data and not self.errors:
            planned = Tenancy(point=data["point"], start=data["start"], end=data["end"])
            refuse_overlaps([planned], replacing=[self.instance.pk] if self.instance.pk else [])
        return data


def refuse_overlaps(planned: list[Tenancy], *, replacing: list[int]) -> None:
    others = Tenancy.objects.filter(point_id__in={t.point_id for t in planned if t.point_id})
    for one, other in combinations([*planned, *others.exclude(pk__in=replacing)], 2):
        if one.point_id == other.point_id and one.period & other.period:
            raise ValidationError(
                "A point belongs to one customer at a time. "
                "End the earlier tenancy, and start the next one no sooner."
            )


class LocalTimes:
    form: Any = SpellForm
    formfield_overrides: Any = {models.DateTimeField: {"form_class": WallClockField}}

    @admin.display(description="start (local)", ordering="start")
    def local_start(self, spell: Tenancy | MeterInstallation) -> str:
        return local_text(spell.start, spell.point)

    @admin.display(description="end (local)", ordering="end")
    def local_end(self, spell: Tenancy | MeterInstallation) -> str:
        return local_text(spell.end, spell.point)


class SpellInline(LocalTimes, admin.TabularInline):
    model: type[Spell]
    extra = 0

    def get_queryset(self, request: HttpRequest) -> models.QuerySet[Any]:
        return super().get_queryset(request).select_related(*self.autocomplete_fields)

    def formfield_for_foreignkey(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        widget = KnownAutocomplete(db_field, self.admin_site)
        return super().formfield_for_foreignkey(db_field, request, widget=widget, **kwargs)


class TenancyInline(SpellInline):
    model = Tenancy
    formset = TenancyFormSet
    fields = ["agreement", "point", "start", "end"]
    autocomplete_fields = ["agreement", "point"]


class InstallationInline(SpellInline):
    model = MeterInstallation
    fields = ["meter", "point", "start", "end"]
    autocomplete_fields = ["meter", "point"]
