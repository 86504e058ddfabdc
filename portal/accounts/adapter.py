import time
from typing import Any
from urllib.parse import urlsplit

from allauth.account.adapter import DefaultAccountAdapter
from allauth.account.utils import get_next_redirect_url
from django.core.exceptions import ValidationError
from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from django.utils.http import url_has_allowed_host_and_scheme, urlencode

from portal.accounts import notices
from usage.mail.sending import send, site_url

_LOGGED_IN_AT = "logged_in_at"
_FRESH_SECONDS = 300


class AccountAdapter(DefaultAccountAdapter):
    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False

    def clean_password(self, password: str, user: Any = None) -> str:
        if getattr(user, "is_sandbox", False):
            raise ValidationError("A sandbox customer keeps the password that the portal shows.")
        return super().clean_password(password, user)

    def set_password(self, user: Any, password: str) -> None:
        super().set_password(user, password)
        self._delete_login_attempts_cached_email(self.request, email=user.email)

    def get_password_change_redirect_url(self, request: HttpRequest) -> str:
        return reverse("accounts:security")

    def is_safe_url(self, url: str) -> bool:
        """allauth would also allow any port of the visitor's own machine."""
        is_path = "/" in url and url.isprintable()  # A bare word would be read as a view's name.
        return is_path and url_has_allowed_host_and_scheme(url, {self.request.get_host()})

    def _get_login_attempts_cache_key(self, request: HttpRequest, **credentials: Any) -> str:
        """allauth's includes the Host header, whose port a guesser could vary."""
        return f"login:{credentials.get('email', credentials.get('username', '')).lower()}"

    def login(self, request: HttpRequest, user: Any) -> None:
        super().login(request, user)
        request.session.set_expiry(0)
        request.session[_LOGGED_IN_AT] = time.time()

    def is_reauthentication_required(self, *, app: str, **kwargs: Any) -> bool:
        return time.time() - self.request.session.get(_LOGGED_IN_AT, 0) > _FRESH_SECONDS

    def get_reauthentication_methods(self, user: Any) -> list[dict[str, Any]]:
        """The strongest that the login has. One with no password goes to its provider again."""
        again = {"id": "again", "description": "Log in again", "url": reverse("accounts:again")}
        return super().get_reauthentication_methods(user)[-1:] or [again]

    def send_password_reset_mail(self, user: Any, email: str, context: dict[str, Any]) -> None:
        if user.email_unproven:  # Its reader may be a stranger.
            return
        link = site_url() + urlsplit(context["password_reset_url"]).path
        if onward := get_next_redirect_url(self.request):
            link += "?" + urlencode({"next": onward})
        send("accounts/password_reset", to=[user.email], context={"link": link}, now=timezone.now())

    def send_notification_mail(
        self, template_prefix: str, user: Any, context: Any = None, email: str | None = None
    ) -> None:
        notices.tell(user=user, event=template_prefix.rpartition("/")[2], now=timezone.now())
