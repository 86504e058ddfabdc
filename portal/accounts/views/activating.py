"""From a code or an emailed link to a login that holds the customer account."""

from datetime import datetime

from allauth.account.utils import get_next_redirect_url, perform_login
from allauth.core import ratelimit
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.debug import sensitive_post_parameters

from portal.accounts import activation, addresses, codes, held
from portal.accounts.forms import AddressForm, CodeForm, NewLoginForm
from portal.accounts.views.guards import login_of, not_for_sandbox, posted
from usage.mail.sending import is_configured

_NO_SUCH_CODE = (
    "This code does not work. Check it against your letter. If it has been used or is out of "
    "date, ask us for a new one."
)
_UNUSABLE_ADDRESS = (
    "A new login cannot be made with this address. If you have a login, log in below. "
    "Otherwise, contact us."
)


@sensitive_post_parameters()
@not_for_sandbox
def activate(request: HttpRequest) -> HttpResponse:
    if refusal := ratelimit.consume_or_429(request, action="activation_code"):
        return refusal
    onward = get_next_redirect_url(request)
    if onward and onward != reverse("accounts:accept"):
        held.remember_onward(request, onward)
    form = CodeForm(posted(request))
    if form.is_valid():
        if held.hold(request, codes.digest_of(form.cleaned_data["code"]), now=timezone.now()):
            return redirect("accounts:accept")
        form.add_error("code", _NO_SUCH_CODE)
    return render(request, "accounts/activate.html", {"form": form})


@not_for_sandbox
def invitation(request: HttpRequest, token: str) -> HttpResponse:
    """Opening a link spends nothing, because mail scanners open links too."""
    is_link = len(codes.plain(token)) == codes.LINK_LENGTH  # Codes are tried only under limits.
    if is_link and held.hold(request, codes.digest_of(token), now=timezone.now()):
        return redirect("accounts:accept")
    return _spent(request)


@sensitive_post_parameters()
@not_for_sandbox
def accept(request: HttpRequest) -> HttpResponse:
    now = timezone.now()
    shown = held.held(request, now=now)
    if shown is None:
        return _spent(request)
    try:
        if request.user.is_authenticated:
            return _add_to_login(request, shown, now)
        if is_configured() and not shown.proven_address:
            return _ask_for_address(request, shown, now)
        return _create_login(request, shown, now)
    except activation.Spent:
        return _spent(request)


def _add_to_login(request: HttpRequest, shown: held.Held, now: datetime) -> HttpResponse:
    if not activation.may_use(shown.invitation, login_of(request)):
        return render(request, "accounts/own_invitation.html", status=403)
    if request.method != "POST":
        return render(request, "accounts/add_account.html", {"shown": shown})
    activation.add_to_login(digest=shown.digest, user=login_of(request), now=now)
    held.let_go(request)
    messages.success(request, "The account has been added to your login.")
    return redirect(shown.onward)


def _ask_for_address(request: HttpRequest, shown: held.Held, now: datetime) -> HttpResponse:
    form = AddressForm(posted(request))
    if not form.is_valid():
        return render(request, "accounts/new_login.html", {"form": form, "by_link": True})
    email = form.cleaned_data["email"]
    if refusal := _limit(request, shown) or ratelimit.consume_or_429(
        request, action="address_link", key=email
    ):
        return refusal
    activation.send_link(digest=shown.digest, email=email, onward=shown.onward, now=now)
    return render(request, "accounts/link_sent.html", {"email": email})


def _create_login(request: HttpRequest, shown: held.Held, now: datetime) -> HttpResponse:
    proven = shown.proven_address
    if proven and addresses.is_taken(proven):
        return render(request, "accounts/log_in_to_accept.html", {"email": proven})
    form = NewLoginForm(posted(request), proven_address=proven)
    if form.is_valid():
        if not proven and (refusal := _limit(request, shown)):
            return refusal
        try:
            user = activation.create_login(
                digest=shown.digest,
                email=form.cleaned_data["email"],
                proven=bool(proven),
                name=form.cleaned_data["name"],
                password=form.cleaned_data["password1"],
                now=now,
            )
        except addresses.AddressTaken:
            form.add_error("email", _UNUSABLE_ADDRESS)
        else:
            held.let_go(request)
            messages.success(request, "Your login is ready.")
            return perform_login(request, user, redirect_url=shown.onward)
    return render(request, "accounts/new_login.html", {"form": form})


def _limit(request: HttpRequest, shown: held.Held) -> HttpResponse | None:
    return ratelimit.consume_or_429(request, action="activation_address", key=shown.digest)


def _spent(request: HttpRequest) -> HttpResponse:
    return render(request, "accounts/spent.html", status=404)
