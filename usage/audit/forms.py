"""What a saved admin form changed, with nothing personal: a name is only said to have changed."""

from collections.abc import Collection, Iterable
from typing import Any

from django import forms
from django.db.models import Model, QuerySet

# Choices include other rows, which are given by number. Decimals are a kind of IntegerField.
_IMPERSONAL = (
    forms.BooleanField,
    forms.ChoiceField,
    forms.DateField,
    forms.DateTimeField,
    forms.IntegerField,
    forms.TimeField,
)


def changes_in(
    form: forms.BaseForm, formsets: Iterable[Any], *, text: Collection[str], is_new: bool
) -> dict[str, Any]:
    """`fields` names what changed, `values` has [old, new] where it may, `rows` has the inlines."""
    rows = [row for formset in formsets for row in _rows(formset, text)]
    return _fields(form, text, is_new) | ({"rows": rows} if rows else {})


def _rows(formset: Any, text: Collection[str]) -> Iterable[dict[str, Any]]:
    for form in formset.forms:
        is_new = form not in formset.initial_forms
        row = {"type": formset.model._meta.label_lower, "id": form.instance.pk}
        if form in formset.deleted_forms:
            if not is_new:  # A deleted instance has lost its number.
                yield row | {"id": form[formset.model._meta.pk.name].initial, "was": "removed"}
        elif form.has_changed():
            yield row | {"was": "added" if is_new else "changed"} | _fields(form, text, is_new)


def _fields(form: forms.BaseForm, text: Collection[str], is_new: bool) -> dict[str, Any]:
    given = form.cleaned_data
    names = [n for n in given if _plain(given[n]) not in (None, "", [])] if is_new else []
    names = [name for name in names or form.changed_data if name in form.fields]
    values = {
        name: [None if is_new else _plain(form[name].initial), _plain(given[name])]
        for name in names
        if name in given and (name in text or isinstance(form.fields[name], _IMPERSONAL))
    }
    return {key: found for key, found in (("fields", names), ("values", values)) if found}


def _plain(value: Any) -> Any:
    if isinstance(value, list | tuple | QuerySet):
        return [_plain(each) for each in value]
    return value.pk if isinstance(value, Model) else value
