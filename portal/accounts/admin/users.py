from typing import Any

from allauth.mfa.utils import is_mfa_enabled
from django.contrib import admin
from django.contrib.auth.admin import UserAdmin as StockUserAdmin
from django.db.models import QuerySet
from django.http import HttpRequest

from portal.accounts.models import User


@admin.register(User)
class UserAdmin(StockUserAdmin):
    list_display = ["email", "name", "is_active", "is_staff", "last_login"]
    search_fields = ["email", "name", "customers__mrid"]
    ordering = ["email"]
    fieldsets = [
        (None, {"fields": ["email", "email_unproven", "name", "password", "is_active"]}),
        ("Access", {"fields": ["customer_accounts", "two_factor"]}),
        ("Staff", {"fields": ["is_staff", "is_superuser", "groups", "user_permissions"]}),
        ("History", {"fields": ["last_login", "date_joined"]}),
    ]
    add_fieldsets = ((None, {"fields": ("email", "name", "password1", "password2")}),)

    def get_queryset(self, request: HttpRequest) -> QuerySet[User]:
        return User.objects.real().order_by("email")

    @admin.display(description="Customer accounts")
    def customer_accounts(self, user: User) -> str:
        names = ", ".join(map(str, user.customers.order_by("mrid")))
        return names or "None. Invite this address from the customer's page."

    @admin.display(description="Two-factor login", boolean=True)
    def two_factor(self, user: User) -> bool:
        return bool(user.pk and is_mfa_enabled(user))

    def get_fieldsets(self, request: HttpRequest, obj: Any = None) -> Any:
        """The password's row is a piece of its hash, and a button to reset it."""
        fieldsets = super().get_fieldsets(request, obj)
        if obj is None or self.has_change_permission(request, obj):
            return fieldsets
        return [
            (title, {"fields": [name for name in part["fields"] if name != "password"]})
            for title, part in fieldsets
        ]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        fields = ["customer_accounts", "two_factor", "last_login", "date_joined"]
        if _is_superuser(request):
            return fields
        return [*fields, "is_staff", "is_superuser", "groups", "user_permissions"]

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return may_manage(request, obj) and super().has_change_permission(request, obj)

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return may_manage(request, obj) and super().has_delete_permission(request, obj)


def _is_superuser(request: HttpRequest) -> bool:
    return isinstance(request.user, User) and request.user.is_superuser


def may_manage(request: HttpRequest, user: User | None) -> bool:
    """Whoever can set a colleague's password has that colleague's rights."""
    if user is None or _is_superuser(request):
        return True
    is_staff = user.is_staff or user.is_superuser
    return not (is_staff or user.groups.exists() or user.user_permissions.exists())
