from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import timezone

from usage.mail import delivery
from usage.mail.models import Message

_SHOWN = ("to", "kind", "state", "tries", "created_at", "due_at", "error")


class FailingFilter(admin.SimpleListFilter):
    title = "problem"
    parameter_name = "show"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("failed", "Failing or given up")]

    def queryset(self, request: HttpRequest, queryset: Any) -> QuerySet[Message]:
        return queryset.failed() if self.value() == "failed" else queryset


@admin.register(Message)
class MessageAdmin(admin.ModelAdmin):
    list_display = _SHOWN
    fields = [*_SHOWN, "message_id"]
    list_filter = [FailingFilter, "state", "kind"]
    search_fields = ["to"]
    ordering = ["-pk"]
    actions = ["send_again", "dismiss"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Message]:
        return super().get_queryset(request).defer("content")

    def lookup_allowed(self, lookup: str, value: str, request: Any = None) -> bool:
        """The admin filters by any field named in the URL, which would spell out a reset link."""
        return lookup in ("show", "state", "state__exact", "kind", "kind__exact")

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_retry_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("mail.retry_message")

    @admin.action(description="Try again now", permissions=["retry"])
    def send_again(self, request: HttpRequest, messages: QuerySet[Message]) -> None:
        count = delivery.send_again(messages, now=timezone.now())
        self.message_user(
            request,
            f"{count} email(s) will be tried now. One that was sent, was dismissed or failed "
            f"over {delivery.RETRY_FOR.days} days ago cannot be, because its text is not kept.",
        )

    @admin.action(description="Dismiss without sending", permissions=["retry"])
    def dismiss(self, request: HttpRequest, messages: QuerySet[Message]) -> None:
        self.message_user(request, f"{delivery.dismiss(messages)} unsent email(s) dismissed.")
