"""Each change to the readings, and its undoing."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern, path, reverse
from django.utils import timezone
from django.utils.html import format_html, format_html_join

from usage.admin.common import ReadOnlyAdmin, form_page, list_link, require
from usage.editing.undo import CannotUndo, undo
from usage.importing.describing import describe
from usage.models import Flag, Source
from usage.storage.reports import record_report_viewed

_WHAT_UNDO_DOES = [
    "Its readings and bills will be withdrawn, and those that it replaced will be restored.",
    "Readings that later changes replaced or sent again stay as they are.",
    "Points, customers and tenancies that it made stay.",
    "An undo cannot be undone, but a file can be imported again.",
]


class UndoForm(forms.Form):
    reason = forms.CharField(max_length=1000, required=False, widget=forms.Textarea({"rows": 3}))


def _counts(source: Source) -> str:
    return ", ".join(f"{count} {what}" for what, count in source.report.items())


@admin.register(Source)
class SourceAdmin(ReadOnlyAdmin):
    list_display = ["name", "kind", "format", "sender", "arrived_at", "undone_by"]
    list_filter = ["kind", "format", "arrived_at"]
    list_select_related = ["undone_by"]
    search_fields = ["name", "sender", "reason"]
    ordering = ["-id"]

    def get_fields(self, request: HttpRequest, obj: Any = None) -> list[Any]:
        fields = [*self.list_display, "reason", "what_it_did", "flags_raised"]
        undoable = obj and obj.kind != Source.Kind.UNDO and not obj.undone_by_id
        return [*fields, "undo"] if undoable and _may_undo(request) else fields

    def render_change_form(
        self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any
    ) -> HttpResponse:
        record_report_viewed(kwargs["obj"].report, of=kwargs["obj"], what="an import's report")
        return super().render_change_form(request, context, *args, **kwargs)

    def what_it_did(self, source: Source) -> str:
        if source.kind == Source.Kind.IMPORT and source.report:
            lines = describe(source.report).splitlines()
            return format_html_join("", "<div>{}</div>", ((line,) for line in lines))
        return f"Readings: {_counts(source)}" if source.report else "-"

    def flags_raised(self, source: Source) -> str:
        return list_link(Flag, str(source.flags.count()), raised_by=source.pk, status="all")

    def undo(self, source: Source) -> str:
        url = reverse("admin:usage_source_undo", args=[source.pk])
        return format_html('<a class="button" href="{}">Undo this…</a>', url)

    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view(self.undo_view)
        return [path("<int:pk>/undo/", view, name="usage_source_undo"), *super().get_urls()]

    def undo_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(request, "usage.undo_source", "usage.view_source")
        source = get_object_or_404(Source, pk=pk)
        form = UndoForm(request.POST if request.method == "POST" else None)
        if not form.is_valid():
            title = f"Undo {source}"
            return form_page(self, request, form, title=title, notes=_WHAT_UNDO_DOES, button="Undo")
        sender, reason = request.user.get_username(), form.cleaned_data["reason"]
        try:
            undoing = undo(source, sender=sender, reason=reason, now=timezone.now())
            messages.success(request, f"Undone. Readings: {_counts(undoing)}.")
        except CannotUndo as error:
            messages.error(request, str(error))
        return redirect("admin:usage_source_change", source.pk)


def _may_undo(request: HttpRequest) -> bool:
    return request.user.has_perm("usage.undo_source")
