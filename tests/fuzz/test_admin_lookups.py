"""The admin turns any parameter of a list into a look-up. No value in one makes it fail."""

import pytest
from django.contrib import admin
from django.urls import reverse

from tests import factories as f
from tests.fuzz.harness import rolled_back

pytestmark = pytest.mark.django_db
_VALUES = ["a\0b", "9" * 30, "9999-12-31 23:59-12:00", "0001-01-01 00:00+14:00", "1e999999"]


def _list_of(model):
    return reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_changelist")


def _addresses():
    """For one field of each type, and one list by date."""
    fields, dated = {}, {}
    for model, options in sorted(admin.site._registry.items(), key=lambda one: str(one[0])):
        for field in model._meta.fields:
            fields.setdefault((field.get_internal_type(), field.primary_key), (model, field))
        if options.date_hierarchy:
            dated.setdefault(_list_of(model), options.date_hierarchy)
    for model, field in fields.values():
        yield from ((_list_of(model), {field.name: value}) for value in _VALUES)
        if field.primary_key:
            yield from ((f"{_list_of(model)}{key}/change/", {}) for key in ("%00", "9" * 30))
    for path, name in list(dated.items())[:1]:
        for year in ("1", "9999", "9" * 30):
            yield path, {f"{name}__year": year}
            yield path, {f"{name}__year": year, f"{name}__month": 12, f"{name}__day": 31}
    for lookup in ("name__regex", "name__range", "name__isnull", "id__in", "id__range", "p", "o"):
        yield from (("/admin/usage/customer/", {lookup: value}) for value in ("(", "9" * 30))


def test_no_look_up_fails(client):
    client.force_login(f.make_user(is_staff=True, is_superuser=True))
    f.make_customer()
    client.raise_request_exception = False
    failed = []
    for path, query in _addresses():
        with rolled_back():
            response = client.get(path, query)
        if response.status_code >= 500:
            failed.append(f"{path} {query}: {response.exc_info and response.exc_info[1]!r}")
    assert not failed, "\n".join(failed)
