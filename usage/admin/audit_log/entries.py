from typing import Any

from django.contrib import admin
from django.contrib.admin.options import IncorrectLookupParameters
from django.core.exceptions import BadRequest
from django.db.models import QuerySet
from django.http import HttpRequest
from django.urls import URLPattern, path
from django.utils import timezone
from django.utils.html import format_html
from django.utils.text import Truncator, capfirst
from django.views.decorators.http import require_safe

from usage.admin.audit_log.export import csv_lines
from usage.admin.audit_log.filters import ActionFilter, FindFilter
from usage.admin.audit_log.names import actor_of, customer_of, with_names
from usage.admin.common import ReadOnlyAdmin, require
from usage.audit import wording
from usage.audit.log import record
from usage.audit.models import AuditEntry
from usage.exporting.sending import encoded, long_answer


@admin.register(AuditEntry)
class AuditEntryAdmin(ReadOnlyAdmin):
    list_display = ("when", "summary", "who", "customer")
    fields = ("when", "what", "who", "customer", "subject", "particulars")
    list_filter = [FindFilter, ActionFilter, "actor_kind"]
    ordering = ["-at", "-id"]
    sortable_by = ()

    def get_queryset(self, request: HttpRequest) -> QuerySet[AuditEntry]:
        return with_names(super().get_queryset(request))

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        return super().changelist_view(request, {"title": "Audit log", **(extra_context or {})})

    @admin.display(description="when (UTC)")
    def when(self, entry: AuditEntry) -> str:
        return f"{entry.at:%Y-%m-%d %H:%M:%S}"

    def what(self, entry: AuditEntry) -> str:
        return wording.action_in_words(entry.action)

    @admin.display(description="what")
    def summary(self, entry: AuditEntry) -> str:
        rest = ". ".join(filter(None, [self.subject(entry), self.particulars(entry)]))
        return format_html(
            "<strong>{}</strong><br>{}", self.what(entry), Truncator(rest).chars(140)
        )

    def who(self, entry: AuditEntry) -> str:
        return ": ".join(filter(None, [entry.get_actor_kind_display(), actor_of(entry)]))

    def customer(self, entry: AuditEntry) -> str:
        return customer_of(entry)

    @admin.display(description="record")
    def subject(self, entry: AuditEntry) -> str:
        return wording.row_in_words(entry.subject_type, entry.subject_id)

    @admin.display(description="details")
    def particulars(self, entry: AuditEntry) -> str:
        return capfirst(wording.details_in_words(entry.details))

    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view(require_safe(self.export))
        return [path("export/", view, name="audit_auditentry_export"), *super().get_urls()]

    def export(self, request: HttpRequest) -> Any:
        require(request, "audit.view_auditentry")
        try:
            listed = self.get_changelist_instance(request)
        except IncorrectLookupParameters:
            raise BadRequest("The audit log has no such filter.") from None
        record("audit.exported", now=timezone.now())
        return long_answer(
            request,
            encoded(csv_lines(listed.queryset)),
            content_type="text/csv; charset=utf-8",
            headers={"Content-Disposition": 'attachment; filename="audit-log.csv"'},
        )
