"""The queue of points that have never had a customer."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.contrib.admin.helpers import ActionForm
from django.db.models import OuterRef, Prefetch, QuerySet, Subquery
from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html, format_html_join

from usage.admin.common import ReadOnly
from usage.admin.spells import local_text
from usage.importing.assigning import assign_points
from usage.models import Customer, IntervalBlock, MeterReading, UnassignedPoint


class AssignBar(ActionForm):
    """Any text passes here, since the admin calls a fault in this form "no action selected"."""

    customer = forms.CharField(label="Customer ID:", required=False)
    move_in = forms.CharField(
        label="Move-in (empty for all readings):",
        required=False,
        widget=forms.TextInput({"type": "date"}),
    )


class AssignForm(forms.Form):
    customer = forms.ModelChoiceField(
        Customer.objects.real(),
        to_field_name="mrid",
        error_messages={
            "required": "Type the ID of the customer who gets these points.",
            "invalid_choice": "No customer has that ID. Add the customer first.",
        },
    )
    move_in = forms.DateField(required=False, input_formats=["%Y-%m-%d"])

    def clean_move_in(self) -> Any:
        day = self.cleaned_data["move_in"]
        if day and not 1900 < day.year < 2200:
            raise forms.ValidationError("The move-in must lie between 1901 and 2199.")
        return day


@admin.register(UnassignedPoint)
class UnassignedPointAdmin(ReadOnly, admin.ModelAdmin):
    list_display = ["point", "address", "commodity", "meters", "readings"]
    list_display_links = None
    list_filter = ["commodity", "time_zone"]
    search_fields = ["mrid", "name", "address", "installations__meter__mrid"]
    ordering = ["mrid"]
    list_per_page = 50
    action_form = AssignBar
    actions = ["assign"]

    def get_queryset(self, request: HttpRequest) -> QuerySet:
        blocks = IntervalBlock.objects.filter(series=OuterRef("pk"))
        series = MeterReading.objects.annotate(
            first=Subquery(blocks.order_by("end").values("start")[:1]),
            last=Subquery(blocks.order_by("-end").values("end")[:1]),
        )
        return UnassignedPoint.objects.filter(sandbox=False, tenancies=None).prefetch_related(
            Prefetch("series", series.exclude(first=None).order_by("mrid")), "installations__meter"
        )

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return request.user.has_perm("usage.view_servicedeliverypoint")

    def has_assign_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("usage.add_tenancy")

    @admin.display(ordering="mrid")
    def point(self, point: UnassignedPoint) -> str:
        url = reverse("admin:usage_servicedeliverypoint_change", args=[point.pk])
        return format_html('<a href="{}">{}</a>', url, point)

    def meters(self, point: UnassignedPoint) -> str:
        return ", ".join(each.meter.mrid for each in point.installations.all())

    @admin.display(description="readings held (local time)")
    def readings(self, point: Any) -> str:
        held = (
            (x.channel, x.measure, local_text(x.first, point), local_text(x.last, point))
            for x in point.series.all()
        )
        return format_html_join("", "<div>{} {}, {} to {}</div>", held) or "None yet"

    def get_action_choices(self, request: HttpRequest, default_choices: Any = ()) -> Any:
        return super().get_action_choices(request, [])  # The one action is chosen already.

    @admin.action(description="Assign", permissions=["assign"])
    def assign(self, request: HttpRequest, queryset: QuerySet) -> None:
        form = AssignForm(request.POST)
        if not form.is_valid():
            for errors in form.errors.values():
                self.message_user(request, str(errors[0]), messages.ERROR)
            return
        ids = list(queryset.values_list("mrid", flat=True))
        sender = request.user.get_username()
        report = assign_points(ids, **form.cleaned_data, sender=sender, now=timezone.now())
        if report.refusal:
            self.message_user(request, report.refusal.cause, messages.ERROR)
        else:
            customer = form.cleaned_data["customer"]
            self.message_user(request, f"{len(ids)} point(s) now belong to {customer}.")
