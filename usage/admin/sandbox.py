"""Keeps developers' made-up data out of the admin."""

from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from usage.models.customers import SANDBOX_FORMAT

# By the first of these fields that a model has, what its sandbox rows look like. A model
# with none of them is listed whole.
_SANDBOX: dict[str, dict[str, Any]] = {
    "sandbox": {"sandbox": True},
    "point": {"point__sandbox": True},
    "customer": {"customer__sandbox": True},
    "series": {"series__point__sandbox": True},
    "authorisation": {"authorisation__customer__sandbox": True},
    "format": {"format": SANDBOX_FORMAT},
}


class RealOnlyAdmin(admin.ModelAdmin):
    def get_queryset(self, request: HttpRequest) -> QuerySet:
        fields = {field.name for field in self.opts.fields}
        made_up = next((lookup for name, lookup in _SANDBOX.items() if name in fields), {})
        return super().get_queryset(request).exclude(**made_up)
