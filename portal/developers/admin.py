from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.auth.password_validation import validate_password
from django.db.models import QuerySet
from django.http import HttpRequest

from portal.developers.models import Developer


class DeveloperForm(forms.ModelForm):
    new_password = forms.CharField(
        required=False,
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
        validators=[validate_password],
        help_text="Whoever has it controls these applications. The email address is unproven.",
    )

    def save(self, commit: bool = True) -> Developer:
        if password := self.cleaned_data["new_password"]:
            self.instance.set_password(password)
        return super().save(commit)


@admin.register(Developer)
class DeveloperAdmin(admin.ModelAdmin):
    form = DeveloperForm
    list_display = ["email", "registered", "is_active", "joined_at", "last_login"]
    search_fields = ["email", "applications__third_party__name"]
    fields = ["email", "registered", "is_active", "new_password"]
    readonly_fields = ["email", "registered"]
    ordering = ["email"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Developer]:
        return super().get_queryset(request).prefetch_related("applications__third_party")

    @admin.display(description="applications")
    def registered(self, developer: Developer) -> str:
        return ", ".join(map(str, developer.applications.all()))

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False
