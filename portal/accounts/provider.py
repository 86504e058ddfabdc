"""Which login, if any, a person from the utility's OpenID Connect provider has."""

import logging
from datetime import datetime
from functools import partial
from typing import Any, NoReturn, cast

from allauth.core.exceptions import ImmediateHttpResponse
from allauth.socialaccount import signals
from allauth.socialaccount.adapter import DefaultSocialAccountAdapter
from allauth.socialaccount.models import SocialAccount, SocialLogin
from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import transaction
from django.dispatch import receiver
from django.http import HttpRequest
from django.shortcuts import render
from django.urls import reverse
from django.utils import timezone

from portal.accounts import activation, addresses, held
from portal.accounts.forms import AddressField
from portal.accounts.models import User
from usage.audit.log import record
from usage.sharing.credentials import digest
from usage.sqlite import journal

PROVIDER_ID = "utility"

logger = logging.getLogger(__name__)


def provider_name() -> str:
    """Empty where there is no provider."""
    config: dict[str, Any] = settings.SOCIALACCOUNT_PROVIDERS.get("openid_connect", {})
    return config["APPS"][0]["name"] if config else ""


class ProviderAdapter(DefaultSocialAccountAdapter):
    def populate_user(self, request: HttpRequest, sociallogin: SocialLogin, data: Any) -> Any:
        # A subject is unique only to its issuer, and the operator may move to another.
        account = sociallogin.account
        issuer = account.extra_data["id_token"]["iss"]
        account.uid, account.extra_data = digest(f"{issuer} {account.uid}"), {}
        user = cast(User, sociallogin.user)
        user.name = str(data.get("name") or "")[:200]
        vars(sociallogin)["_lookup_by_socialaccount"] = partial(_look_up, sociallogin)
        return user

    def pre_social_login(self, request: HttpRequest, sociallogin: SocialLogin) -> None:
        if sociallogin.state.get("process") == "connect":
            if getattr(request.user, "is_sandbox", False):
                _refuse(request, sociallogin)
        elif not sociallogin.is_existing:
            with transaction.atomic():
                user = _match(sociallogin) or _activate(request, sociallogin, timezone.now())
                if user is None:
                    _refuse(request, sociallogin)
                sociallogin.connect(request, user)

    def get_connect_redirect_url(self, request: HttpRequest, socialaccount: Any) -> str:
        return reverse("accounts:security")

    def on_authentication_error(
        self,
        request: HttpRequest,
        provider: Any,
        error: Any = None,
        exception: Exception | None = None,
        extra_context: Any = None,
    ) -> None:
        if exception:
            logger.warning("Sign-in by OpenID Connect failed: %r", exception)


def _look_up(sociallogin: SocialLogin) -> bool:
    """In place of allauth's, which waits for SQLite's write lock to note the time."""
    sent = sociallogin.account
    account = SocialAccount.objects.filter(provider=sent.provider, uid=sent.uid).first()
    if account:
        sociallogin.account, sociallogin.user = account, account.user
        journal.update(account, last_login=timezone.now())
    return account is not None


def _verified_address(sociallogin: SocialLogin) -> str:
    verified = (one.email for one in sociallogin.email_addresses if one.verified)
    try:
        return AddressField().clean(next(verified, ""))
    except ValidationError:
        return ""


def _match(sociallogin: SocialLogin) -> User | None:
    """A login that is linked already stays with that person: providers reissue addresses."""
    unlinked = User.objects.real().exclude(pk__in=SocialAccount.objects.values("user"))
    email = _verified_address(sociallogin)
    return unlinked.filter(email=email, email_unproven=False, is_active=True).first()


def _activate(request: HttpRequest, sociallogin: SocialLogin, now: datetime) -> User | None:
    shown = held.held(request, now=now)
    if shown is None or sociallogin.state.get("next") != reverse("accounts:accept"):
        return None
    email = _verified_address(sociallogin) or shown.proven_address
    if not email:
        return None
    name = cast(User, sociallogin.user).name
    try:
        user = activation.create_login(
            digest=shown.digest, email=email, proven=True, name=name, password=None, now=now
        )
    except (activation.Spent, addresses.AddressTaken):
        return None
    held.let_go(request)
    sociallogin.state["next"] = shown.onward
    return user


def _refuse(request: HttpRequest, sociallogin: SocialLogin) -> NoReturn:
    context = {"onward": sociallogin.state.get("next", "")}
    raise ImmediateHttpResponse(render(request, "accounts/not_linked.html", context, status=403))


@receiver(signals.social_account_added)
def _record_link(sociallogin: SocialLogin, **_: Any) -> None:
    record("login.provider_linked", now=timezone.now(), subject=sociallogin.user)


@receiver(signals.social_account_removed)
def _record_unlink(socialaccount: SocialAccount, **_: Any) -> None:
    record("login.provider_unlinked", now=timezone.now(), subject=socialaccount.user)
