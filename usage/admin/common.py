"""What the admin's pages share."""

from datetime import datetime
from functools import cached_property
from typing import Any
from urllib.parse import urlencode

from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.core.paginator import Paginator
from django.db.models import Model, QuerySet
from django.forms import Form
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django.urls import reverse
from django.utils.html import format_html

from usage.admin.sandbox import RealOnlyAdmin
from usage.models import MeterReading


class _Capped(int):
    """A count that stopped at its cap, and says so wherever the admin prints it."""

    def __str__(self) -> str:
        return f"more than {int(self):,}"


class CappedPaginator(Paginator):
    """For tables too large to count: it pages through the first rows, and filters find the rest."""

    CAP = 10_000

    @cached_property
    def count(self) -> int:
        assert isinstance(self.object_list, QuerySet)
        count = self.object_list.order_by().values("pk")[: self.CAP + 1].count()
        return _Capped(self.CAP) if count > self.CAP else count


class ReadOnly:
    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


class ReadOnlyAdmin(ReadOnly, RealOnlyAdmin):
    paginator = CappedPaginator
    show_full_result_count = False
    show_facets = admin.ShowFacets.NEVER


def require(request: HttpRequest, *permissions: str) -> None:
    if not request.user.has_perms(permissions):
        raise PermissionDenied


def page(
    model_admin: admin.ModelAdmin, request: HttpRequest, name: str, **context: Any
) -> HttpResponse:
    context = {**model_admin.admin_site.each_context(request), "opts": model_admin.opts, **context}
    return TemplateResponse(request, f"admin/usage/{name}.html", context)


def form_page(
    model_admin: admin.ModelAdmin, request: HttpRequest, form: Form, **context: Any
) -> HttpResponse:
    return page(model_admin, request, "form", form=form, **context)


def local_time(moment: datetime, series: MeterReading) -> str:
    return moment.astimezone(series.point.zone).strftime("%Y-%m-%d %H:%M %Z")


def list_link(model: type[Model], text: str, **filters: object) -> str:
    url = reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_changelist")
    return format_html('<a href="{}?{}">{}</a>', url, urlencode(filters), text)
