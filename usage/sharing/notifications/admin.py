"""Staff's pages for notification receivers and what was sent to them."""

from typing import Any

from django import forms
from django.contrib import admin
from django.db import transaction
from django.db.models import OuterRef, QuerySet, Subquery
from django.http import HttpRequest
from django.utils import timezone

from usage.admin.common import ReadOnly, ReadOnlyAdmin
from usage.audit.log import record
from usage.sharing.models import Attempt, Notification, Receiver
from usage.sharing.notifications.delivery import send_again
from usage.sharing.notifications.receivers import set_receiver, validate_notification_url


class ReceiverForm(forms.ModelForm):
    def clean_url(self) -> str:
        validate_notification_url(self.cleaned_data["url"])
        return self.cleaned_data["url"]


@admin.register(Receiver)
class ReceiverAdmin(admin.ModelAdmin):
    form = ReceiverForm
    list_display = ["third_party", "url", "style"]
    search_fields = ["third_party__name", "url"]
    autocomplete_fields = ["third_party"]
    list_select_related = ["third_party"]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        if obj is None:
            return []
        return ["third_party", *(["secret"] if self.has_change_permission(request) else [])]

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        """Its notifications go with it, though nobody may delete one by itself."""
        deleted, counts, _, protected = super().get_deleted_objects(objs, request)
        return deleted, counts, set(), protected

    def save_model(self, request: HttpRequest, obj: Receiver, form: Any, change: bool) -> None:
        set_receiver(obj.third_party, url=obj.url, style=obj.style, now=timezone.now())
        obj.pk = Receiver.objects.get(third_party=obj.third_party).pk


class AttemptInline(ReadOnly, admin.TabularInline):
    model = Attempt
    fields = ["attempted_at", "url", "status", "error"]


@admin.register(Notification)
class NotificationAdmin(ReadOnlyAdmin):
    list_display = ["created_at", "receiver", "topic", "state", "tries", "last_error"]
    list_filter = ["state"]
    list_select_related = ["receiver__third_party"]
    search_fields = ["receiver__third_party__name"]
    inlines = [AttemptInline]
    actions = ["retry"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Notification]:
        last = Attempt.objects.filter(notification=OuterRef("pk")).order_by("-pk")
        return super().get_queryset(request).annotate(error=Subquery(last.values("error")[:1]))

    def get_fields(self, request: HttpRequest, obj: Any = None) -> list[Any]:
        fields = ["receiver", "message_id", "topic", "state", "created_at", "due_at"]
        is_trade = obj is not None and obj.topic == "transaction"
        hidden = is_trade and not request.user.has_perm("market.view_transaction")
        return fields if hidden else [*fields, "body"]

    def last_error(self, notification: Any) -> str:
        return notification.error

    def has_retry_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("sharing.retry_notification")

    @admin.action(description="Send again now", permissions=["retry"])
    @transaction.atomic
    def retry(self, request: HttpRequest, queryset: QuerySet[Notification]) -> None:
        count = send_again(queryset, now=timezone.now())
        record("notifications.retried", now=timezone.now(), details={"count": count})
        self.message_user(request, f"Queued to be sent again: {count}.")
