from typing import Any, TypeVar

from django import forms
from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.db.models import Model, QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.template.response import TemplateResponse
from django.urls import URLPattern, path, reverse
from django.utils import timezone

from portal.accounts import invitations, letters
from portal.accounts.admin.users import may_manage
from portal.accounts.forms import InviteForm
from portal.accounts.models import Invitation
from portal.accounts.views.guards import login_of
from usage.admin.common import ReadOnlyAdmin, form_page, require
from usage.mail.sending import is_configured
from usage.models import Customer

M = TypeVar("M", bound=Model)


@admin.register(Invitation)
class InvitationAdmin(ReadOnlyAdmin):
    list_display = ["customer", "kind", "email", "state", "created_at", "expires_at"]
    list_filter = ["kind"]
    list_select_related = ["customer"]
    search_fields = ["customer__mrid", "customer__name", "email"]
    fields = [
        "customer",
        "kind",
        "email",
        "state",
        "created_at",
        "created_by",
        "expires_at",
        "used_at",
        "used_by",
        "withdrawn_at",
    ]
    ordering = ["-pk"]
    actions = ["withdraw"]

    def get_urls(self) -> list[URLPattern]:
        guarded = self.admin_site.admin_view
        return [
            path("invite/", guarded(self.invite), name="accounts_invitation_invite"),
            path("remove/", guarded(self.remove), name="accounts_invitation_remove"),
            *super().get_urls(),
        ]

    def state(self, invitation: Invitation) -> str:
        return invitation.state(timezone.now())

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        """Only along with their customer."""
        page = request.resolver_match.url_name if request.resolver_match else None
        return page in ("usage_customer_delete", "usage_customer_changelist")

    def has_withdraw_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("accounts.add_invitation")

    @admin.action(description="Withdraw the selected invitations", permissions=["withdraw"])
    def withdraw(self, request: HttpRequest, chosen: QuerySet[Invitation]) -> None:
        count = invitations.withdraw(invitations=chosen, now=timezone.now())
        self.message_user(request, f"Withdrawn: {count}.")

    def invite(self, request: HttpRequest) -> HttpResponse:
        require(request, "accounts.add_invitation")
        customer, now = _one(Customer.objects.real(), request.GET.get("customer")), timezone.now()
        context = {**self.admin_site.each_context(request), "opts": self.opts, "customer": customer}
        staff = login_of(request)
        if "letter" in request.POST:
            invitation, code = invitations.make_code(customer=customer, now=now, by=staff)
            letter = letters.letter(invitation, code, now=now)
            return TemplateResponse(request, "accounts/letter.html", {"letter": letter})
        if "withdraw" in request.POST:
            chosen = _one(customer.invitations.all(), request.POST["withdraw"])
            self.withdraw(request, customer.invitations.filter(pk=chosen.pk))
            return redirect(request.get_full_path())
        form = InviteForm(request.POST if request.method == "POST" else None)
        if form.is_valid():
            email = form.cleaned_data["email"]
            invitations.invite_by_email(customer=customer, email=email, now=now, by=staff)
            self.message_user(request, f"An invitation is on its way to {email}.")
            return redirect(request.get_full_path())
        context |= {
            "title": f"Logins of {customer}",
            "form": form,
            "can_email": is_configured(),
            "logins": customer.users.order_by("email"),
            "invitations": customer.invitations.open(now).order_by("-pk"),
        }
        return TemplateResponse(request, "admin/accounts/invite.html", context)

    def remove(self, request: HttpRequest) -> HttpResponse:
        require(request, "accounts.add_invitation")
        customer = _one(Customer.objects.real(), request.GET.get("customer"))
        user = _one(customer.users.all(), request.GET.get("login"))
        if not may_manage(request, user):
            raise PermissionDenied
        if request.method == "POST":
            invitations.remove_login(customer=customer, user=user, now=timezone.now())
            self.message_user(request, f"{user.email} can no longer open this account.")
            return redirect(
                reverse("admin:accounts_invitation_invite", query={"customer": customer.pk})
            )
        notes = [
            f"{user.email} will no longer see the data of {customer}.",
            "What this login shared from the account stops too. Its other accounts are untouched.",
        ]
        return form_page(
            self, request, forms.Form(), title="Remove a login", notes=notes, button="Remove"
        )


def _one(rows: QuerySet[M], pk: str | None) -> M:
    if not pk or not pk.isdecimal() or len(pk) > 18:
        raise Http404
    return get_object_or_404(rows, pk=int(pk))
