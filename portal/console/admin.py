"""The lists behind those tiles that no model's own list can show exactly."""

from typing import Any

from django.contrib import admin
from django.db.models import F, OuterRef, QuerySet, Subquery
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html

from portal.console import queues, snapshots
from portal.console.models import FailedImport, FailingNotification, Shortfall, SilentMeter
from usage.admin.common import CappedPaginator, ReadOnly
from usage.admin.spells import local_text
from usage.sharing.models import Attempt
from usage.sharing.notifications.delivery import send_again


def _link(model: str, pk: object, text: object) -> str:
    return format_html('<a href="{}">{}</a>', reverse(f"admin:{model}_change", args=[pk]), text)


class QueueAdmin(ReadOnly, admin.ModelAdmin):
    """A list whose rows link to their own model's pages, under that model's permissions."""

    to_view: str
    to_act = ""
    explanation: str
    list_display_links = None
    paginator = CappedPaginator
    show_facets = admin.ShowFacets.NEVER

    def has_module_permission(self, request: HttpRequest) -> bool:
        return self.has_view_permission(request)

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return obj is None and request.user.has_perm(self.to_view)

    def has_act_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm(self.to_act)

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        title = str(self.opts.verbose_name_plural).capitalize()
        return super().changelist_view(request, {"title": title, "subtitle": self.explanation})


@admin.register(FailedImport)
class FailedImportAdmin(QueueAdmin):
    to_view, to_act = "intake.view_submission", "intake.add_submission"
    explanation = "Nothing in these files was stored. Import a mended file, then dismiss its row."
    list_display = ["file_name", "cause", "door", "sender", "received_at"]
    search_fields = ["name", "sender"]
    actions = ["dismiss"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[FailedImport]:
        return queues.failed_imports().order_by("-received_at")

    @admin.display(description="file", ordering="name")
    def file_name(self, row: FailedImport) -> str:
        return _link("intake_submission", row.pk, row.name)

    def cause(self, row: FailedImport) -> str:
        if not row.report:
            return "Its job failed."
        error = row.report["error"]
        return f"Line {error['line']}: {error['cause']}" if error.get("line") else error["cause"]

    @admin.action(description="Dismiss as dealt with", permissions=["act"])
    def dismiss(self, request: HttpRequest, chosen: QuerySet[FailedImport]) -> None:
        count = queues.dismiss_imports(chosen, now=timezone.now())
        snapshots.recount(now=timezone.now())
        self.message_user(request, f"Dismissed: {count}. They stay in the list of imports.")


@admin.register(Shortfall)
class ShortfallAdmin(QueueAdmin):
    to_view = "usage.view_meterreading"
    explanation = "Some of yesterday's readings have not arrived. Estimates do not count."
    list_display = ["place", "point__address", "last_reading", "arrived", "expected"]
    list_filter = ["point__commodity"]
    search_fields = ["point__mrid", "point__name", "point__address"]

    def rows(self) -> QuerySet[Any]:
        return Shortfall.objects.filter(arrived__lt=F("expected"))

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        return self.rows().select_related("point").order_by("last_reading_at", "pk")

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        if self.has_view_permission(request):
            snapshots.current(now=timezone.now())
        return super().changelist_view(request)

    @admin.display(description="point", ordering="point__mrid")
    def place(self, row: Shortfall) -> str:
        return _link("usage_servicedeliverypoint", row.pk, row.point)

    @admin.display(description="last reading (local)", ordering="last_reading_at")
    def last_reading(self, row: Shortfall) -> str:
        return local_text(row.last_reading_at, row.point) or "Never"


@admin.register(SilentMeter)
class SilentMeterAdmin(ShortfallAdmin):
    to_act = "usage.change_servicedeliverypoint"
    explanation = "A meter leaves this list when it reports, is removed or is put out of use."
    list_display = ["place", "point__address", "point__commodity", "last_reading"]
    actions = ["put_out_of_use"]

    def rows(self) -> QuerySet[Any]:
        return queues.silent_meters(now=timezone.now())

    @admin.action(description="Put out of use until it reports again", permissions=["act"])
    def put_out_of_use(self, request: HttpRequest, chosen: QuerySet[SilentMeter]) -> None:
        count = queues.put_out_of_use(chosen, now=timezone.now())
        snapshots.recount(now=timezone.now())
        self.message_user(request, f"Put out of use: {count}.")


@admin.register(FailingNotification)
class FailingNotificationAdmin(QueueAdmin):
    to_view, to_act = "sharing.view_notification", "sharing.retry_notification"
    explanation = "These were given up, or failed and will be tried again."
    list_display = ["message", "state", "tries", "last_error", "created_at"]
    search_fields = ["receiver__third_party__name"]
    actions = ["retry"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        last = Attempt.objects.filter(notification=OuterRef("pk")).order_by("-pk")
        rows = queues.failing_notifications().select_related("receiver__third_party")
        return rows.annotate(error=Subquery(last.values("error")[:1])).order_by("-pk")

    def message(self, row: FailingNotification) -> str:
        return _link("sharing_notification", row.pk, row)

    def last_error(self, row: Any) -> str:
        return row.error

    @admin.action(description="Send again now", permissions=["act"])
    def retry(self, request: HttpRequest, chosen: QuerySet[Any]) -> None:
        count = send_again(chosen, now=timezone.now())
        self.message_user(request, f"Queued to be sent again: {count}.")
