"""Registering, approving and suspending third parties."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db import models, transaction
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django.utils import timezone
from oauth2_provider import admin as toolkit

from usage.sharing import operations, scopes
from usage.sharing.models import ThirdParty

# The toolkit's own pages would let staff make tokens with no customer's consent.
admin.site.unregister(
    [
        toolkit.application_model,
        toolkit.grant_model,
        toolkit.access_token_model,
        toolkit.refresh_token_model,
        toolkit.id_token_model,
    ]
)


class ScopesField(forms.MultipleChoiceField):
    """A box to tick for each word of a scope."""

    widget = forms.CheckboxSelectMultiple

    def prepare_value(self, value: Any) -> Any:
        return value.split() if isinstance(value, str) else value

    def clean(self, value: Any) -> str:
        return " ".join(super().clean(value))

    def has_changed(self, initial: Any, data: Any) -> bool:
        return super().has_changed(self.prepare_value(initial), data)


class ThirdPartyForm(forms.ModelForm):
    allowed_scopes = ScopesField(
        choices=[(name, f"{name}: {meaning.lower()}") for name, meaning in scopes.RIGHTS.items()],
        initial=[scopes.USAGE, scopes.ACCOUNT],
        help_text="The most that it may ask a customer for.",
    )

    class Meta:
        help_texts = {
            "client_type": "Confidential runs on a server and gets a secret. "
            "Public runs on customers' devices, has no secret and must use PKCE."
        }


@admin.register(ThirdParty)
class ThirdPartyAdmin(admin.ModelAdmin):
    form = ThirdPartyForm
    view_on_site = False
    audit_as = "third_party"
    audit_text = ["name", "purpose", "website", "redirect_uris"]
    audits_own_actions = True
    formfield_overrides = {models.URLField: {"assume_scheme": "https"}}
    list_display = ["name", "client_id", "client_type", "approved", "is_active", "created"]
    list_filter = ["approved", "suspended", "client_type"]
    search_fields = ["name", "client_id", "contact", "website"]
    ordering = ["name"]
    actions = ["approve", "suspend", "resume", "rotate_secrets"]

    def get_fields(self, request: HttpRequest, obj: Any = None) -> list[Any]:
        fields = ["name", "purpose", "website", "contact", "client_type", "redirect_uris"]
        later = ["client_id", "approved", "suspended", "rate_limit"] if obj else []
        return [*fields, "allowed_scopes", *later]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return ["client_type", "client_id"] if obj else []

    def get_changeform_initial_data(self, request: HttpRequest) -> dict[str, Any]:
        return {"client_type": ThirdParty.CLIENT_CONFIDENTIAL}

    def save_form(self, request: HttpRequest, form: Any, change: bool) -> ThirdParty:
        draft = super().save_form(request, form, change)
        if change:
            return draft
        third_party, secret = operations.register_third_party(
            name=draft.name,
            purpose=draft.purpose,
            website=draft.website,
            contact=draft.contact,
            redirect_uris=draft.redirect_uris.split(),
            allowed_scopes=draft.allowed_scopes.split(),
            public=draft.is_public,
        )
        vars(request)["new_secret"] = secret
        return third_party

    def response_add(
        self, request: HttpRequest, obj: Any, post_url_continue: str | None = None
    ) -> HttpResponse:
        return self._show_once(request, [(obj, vars(request)["new_secret"])])

    def has_approve_permission(self, request: HttpRequest) -> bool:
        """Less than `change`, whose holder can take a secret and read what it may read."""
        return request.user.has_perm("sharing.approve_thirdparty")

    @admin.display(boolean=True, description="active", ordering="suspended")
    def is_active(self, third_party: ThirdParty) -> bool:
        return not third_party.suspended

    @admin.action(
        description="Approve the selected for real customers", permissions=["approve", "change"]
    )
    @transaction.atomic
    def approve(self, request: HttpRequest, chosen: QuerySet[ThirdParty]) -> None:
        for third_party in chosen.filter(approved=False):
            operations.approve_third_party(third_party, now=timezone.now())
            self.log_change(request, third_party, "Approved.")
            messages.success(request, f"Approved {third_party}: {third_party.purpose}")

    @admin.action(
        description="Suspend the selected third parties", permissions=["approve", "change"]
    )
    def suspend(self, request: HttpRequest, chosen: QuerySet[ThirdParty]) -> None:
        self._set_suspended(request, chosen, suspended=True)

    @admin.action(
        description="Resume the selected third parties", permissions=["approve", "change"]
    )
    def resume(self, request: HttpRequest, chosen: QuerySet[ThirdParty]) -> None:
        self._set_suspended(request, chosen, suspended=False)

    @admin.action(description="Replace the secrets of the selected", permissions=["change"])
    @transaction.atomic
    def rotate_secrets(
        self, request: HttpRequest, chosen: QuerySet[ThirdParty]
    ) -> HttpResponse | None:
        rotated = []
        for third_party in chosen:
            if third_party.is_public:
                messages.warning(request, f"{third_party} is a public client and has no secret.")
            else:
                rotated.append((third_party, operations.rotate_secret(third_party)))
                self.log_change(request, third_party, "Replaced the secret.")
        return self._show_once(request, rotated) if rotated else None

    @transaction.atomic
    def _set_suspended(
        self, request: HttpRequest, chosen: QuerySet[ThirdParty], *, suspended: bool
    ) -> None:
        done = "Suspended" if suspended else "Resumed"
        for third_party in chosen:
            operations.set_suspended(third_party, suspended=suspended)
            self.log_change(request, third_party, f"{done}.")
        messages.success(request, f"{done}: {', '.join(map(str, chosen))}.")

    def _show_once(
        self, request: HttpRequest, secrets: list[tuple[ThirdParty, str]]
    ) -> HttpResponse:
        # A page and not a message, which would be stored in a cookie or in the session.
        context = {**self.admin_site.each_context(request), "title": "Client credentials"}
        return TemplateResponse(request, "sharing/secrets.html", {**context, "secrets": secrets})
