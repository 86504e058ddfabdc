"""Authorisations, personal tokens and the log of reads."""

from typing import Any

from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import timezone

from usage.admin.common import ReadOnlyAdmin
from usage.sharing import operations
from usage.sharing.models import AccessLogEntry, CustomerAuthorisation, PersonalToken
from usage.sharing.personal_tokens import revoke_token


class RecordAdmin(ReadOnlyAdmin):
    ordering = ["-pk"]


class InForceFilter(admin.SimpleListFilter):
    title = "in force"
    parameter_name = "in_force"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("yes", "Yes"), ("no", "No")]

    def queryset(self, request: HttpRequest, queryset: Any) -> Any:
        live = queryset.live(timezone.now())
        return {"yes": live, "no": queryset.exclude(pk__in=live)}.get(self.value() or "")


@admin.register(CustomerAuthorisation)
class AuthorisationAdmin(RecordAdmin):
    list_display = ["customer", "third_party", "scope", "granted_at", "expires_at", "revoked_at"]
    list_filter = [InForceFilter, "daily_only", "shares_account", "revoked_by", "granted_at"]
    list_select_related = ["customer", "third_party"]
    search_fields = ["customer__mrid", "customer__name", "third_party__name", "granted_by__email"]
    readonly_fields = ["chosen_points"]
    actions = ["revoke"]

    @admin.display(description="points, with the third party's IDs")
    def chosen_points(self, authorisation: CustomerAuthorisation) -> str:
        chosen = authorisation.points.filter(removed_at=None).select_related("point").order_by("pk")
        return "\n".join(f"{each.point}: {each.opaque_id}" for each in chosen)

    def has_revoke_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("sharing.revoke_customerauthorisation")

    @admin.action(description="Revoke the selected authorisations", permissions=["revoke"])
    def revoke(self, request: HttpRequest, chosen: QuerySet[CustomerAuthorisation]) -> None:
        now, by = timezone.now(), CustomerAuthorisation.Revoker.STAFF
        count = sum(
            operations.revoke_authorisation(each, by=by, user=request.user, now=now)
            for each in chosen
        )
        messages.success(request, f"Authorisations revoked: {count}.")


@admin.register(PersonalToken)
class PersonalTokenAdmin(admin.ModelAdmin):
    """Staff can revoke one by deleting it."""

    list_display = ["name", "user", "created_at", "last_used_at"]
    list_select_related = ["user"]
    search_fields = ["name", "user__email"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def delete_model(self, request: HttpRequest, obj: PersonalToken) -> None:
        revoke_token(obj, now=timezone.now())

    def delete_queryset(self, request: HttpRequest, queryset: QuerySet[PersonalToken]) -> None:
        for token in queryset:
            self.delete_model(request, token)


@admin.register(AccessLogEntry)
class AccessLogAdmin(RecordAdmin):
    list_display = ["read_at", "authorisation", "route", "start", "end", "readings"]
    list_filter = ["read_at", "route"]
    list_select_related = ["authorisation__customer", "authorisation__third_party"]
    search_fields = [
        "authorisation__customer__mrid",
        "authorisation__customer__name",
        "authorisation__third_party__name",
    ]
