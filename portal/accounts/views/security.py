"""The Login and security page, and what it leads to that allauth does not supply."""

from typing import Any

from allauth.account.decorators import reauthentication_required
from allauth.account.utils import get_next_redirect_url
from allauth.core import ratelimit
from allauth.mfa.base import views as mfa
from allauth.mfa.models import Authenticator
from allauth.mfa.totp.views import ActivateTOTPView
from allauth.socialaccount.models import SocialAccount
from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.db.models import Prefetch
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.cache import never_cache

from portal.accounts import addresses, two_factor
from portal.accounts.forms import AddressForm
from portal.accounts.models import User
from portal.accounts.views.guards import login_of, not_for_sandbox, posted


@never_cache
@login_required
def security(request: HttpRequest) -> HttpResponse:
    user = login_of(request)
    factors = {one.type: one.wrap() for one in Authenticator.objects.filter(user=user)}
    recovery = factors.get(Authenticator.Type.RECOVERY_CODES)
    logins = Prefetch("users", User.objects.filter(is_active=True).order_by("email"))
    context = {
        "customers": user.customers.order_by("mrid").prefetch_related(logins),
        "has_two_factor": Authenticator.Type.TOTP in factors,
        "needs_two_factor": two_factor.is_required_of(user),
        "codes_left": len(recovery.get_unused_codes()) if recovery else 0,
        "is_linked": SocialAccount.objects.filter(user=user).exists(),
    }
    return render(request, "accounts/security.html", context)


@login_required
@not_for_sandbox
@reauthentication_required
def change_email(request: HttpRequest) -> HttpResponse:
    user = login_of(request)
    form = AddressForm(
        posted(request), initial={"email": user.email if user.email_unproven else ""}
    )
    if not form.is_valid():
        return render(request, "accounts/change_email.html", {"form": form})
    email = form.cleaned_data["email"]
    for action in ("change_address", "address_link"):
        if refusal := ratelimit.consume_or_429(request, action=action, key=email):
            return refusal
    addresses.ask_to_change(user=user, email=email, now=timezone.now())
    messages.success(request, f"We have written to {email}. Open the link there within 24 hours.")
    return redirect("accounts:security")


@login_required
@not_for_sandbox
def confirm_email(request: HttpRequest, token: str) -> HttpResponse:
    user, now = login_of(request), timezone.now()
    email = addresses.asked_for(user=user, token=token, now=now)
    if email and request.method == "POST":
        try:
            addresses.change(user=user, email=email, now=now)
        except addresses.AddressTaken:
            email = None
        else:
            messages.success(request, f"Your login's address is now {email}.")
            return redirect("accounts:security")
    status = 200 if email else 404
    return render(request, "accounts/confirm_email.html", {"email": email}, status=status)


@login_required
def two_factor_needed(request: HttpRequest) -> HttpResponse:
    """Not the form itself, whose secret any stray request that was sent there would replace."""
    onward = get_next_redirect_url(request) or "/"
    return render(request, "accounts/two_factor_needed.html", {"onward": onward})


@login_required
def again(request: HttpRequest) -> HttpResponse:
    onward = get_next_redirect_url(request) or reverse("accounts:security")
    return render(request, "accounts/again.html", {"onward": onward})


class Enrol(ActivateTOTPView):
    def get_success_url(self) -> str:
        onward = get_next_redirect_url(self.request)
        return reverse("mfa_view_recovery_codes", query={"next": onward} if onward else None)


def second_step(request: HttpRequest, **arguments: Any) -> HttpResponse:
    if request.method == "POST" and "code" not in request.POST:  # allauth would try a passkey.
        return redirect("mfa_authenticate")
    return mfa.authenticate(request, **arguments)
