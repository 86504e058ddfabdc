"""An admin site on which every model's additions, changes and deletions reach the audit log."""

from collections.abc import Collection, Iterable
from typing import Any

from django.contrib import admin
from django.db import transaction
from django.db.models import Model
from django.http import HttpRequest
from django.utils import timezone

from usage.audit.forms import changes_in
from usage.audit.log import record


class _Message(list[Any]):
    """Django's own account of a form, carrying ours to where the two are logged."""

    details: dict[str, Any]


class Audited(admin.ModelAdmin):
    """A model's admin may set these.

    `audit_as`: "party" makes its entries "party.changed" and so on, in place of "admin.changed".
    `audit_text`: text fields that are never personal, whose values may be kept.
    `audits_own_actions`: its actions make their own entries, so their `log_change` makes none.
    """

    def construct_change_message(
        self, request: HttpRequest, form: Any, formsets: Any, add: bool = False
    ) -> Any:
        plain = super().construct_change_message(request, form, formsets, add)
        if not isinstance(plain, list):
            return plain
        message = _Message(plain)
        text: Collection[str] = getattr(self, "audit_text", ())
        message.details = changes_in(form, formsets or (), text=text, is_new=add)
        return message

    def log_addition(self, request: HttpRequest, obj: Any, message: Any) -> Any:
        self._audit("added", obj, getattr(message, "details", {}))
        return super().log_addition(request, obj, message)

    def log_change(self, request: HttpRequest, obj: Any, message: Any) -> Any:
        if isinstance(message, _Message):
            if message.details:
                self._audit("changed", obj, message.details)
        elif not getattr(self, "audits_own_actions", False):
            self._audit("changed", obj, {"by": self._means(request)})
        return super().log_change(request, obj, message)

    def log_deletions(self, request: HttpRequest, queryset: Any) -> Any:
        for obj in queryset:
            self._audit("deleted", obj, {})
        return super().log_deletions(request, queryset)

    def response_action(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if "delete_selected" not in request.POST.getlist("action"):
            return super().response_action(request, *args, **kwargs)
        with transaction.atomic():  # Django logs these before it deletes them, in no transaction.
            return super().response_action(request, *args, **kwargs)

    def _means(self, request: HttpRequest) -> str:
        """The action or page. The message is not kept, since it may name a person."""
        action, route = request.POST.get("action", ""), request.resolver_match
        return action if action in self.get_actions(request) else (route and route.url_name) or ""

    def _audit(self, verb: str, obj: Model, details: dict[str, Any]) -> None:
        action = f"{getattr(self, 'audit_as', 'admin')}.{verb}"
        customer = _customer_of(obj)
        record(action, now=timezone.now(), customer_id=customer, subject=obj, details=details)


def _customer_of(obj: Model) -> int | None:
    if obj._meta.label_lower == "usage.customer":
        return obj.pk
    return getattr(getattr(obj, "agreement", obj), "customer_id", None)


class AuditedSite(admin.AdminSite):
    def register(
        self,
        model_or_iterable: type[Model] | Iterable[type[Model]],
        admin_class: type[admin.ModelAdmin] | None = None,
        **options: Any,
    ) -> None:
        own = admin_class or admin.ModelAdmin
        if not issubclass(own, Audited):
            own = type(own.__name__, (Audited, own), {"__module__": own.__module__})
        super().register(model_or_iterable, own, **options)
