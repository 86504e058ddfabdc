import re
from typing import Any
from urllib.parse import urlsplit

from django.core.exceptions import ValidationError
from django.core.validators import MinValueValidator, URLValidator
from django.db import models
from django.db.models import Q
from oauth2_provider.models import AbstractApplication

from usage.models import Customer
from usage.sharing import scopes
from usage.sharing.credentials import new_secret

_LOOPBACK = frozenset({"127.0.0.1", "::1", "localhost"})
_URI = re.compile(r"(?:[\w\-.~:/?\[\]!$&()*+,;=]|%[0-9A-Fa-f]{2})+", re.ASCII)


def validate_redirect_uris(text: str) -> None:
    for uri in text.split():
        if not _is_safe_redirect(uri):
            raise ValidationError(
                "%(uri)s cannot be used. A redirect URI starts with https://, or with http:// "
                "for 127.0.0.1, [::1] or localhost, and has no user name or #fragment.",
                params={"uri": uri},
            )


def _is_safe_redirect(uri: str) -> bool:
    try:
        URLValidator(["http", "https"])(uri)
        parts = urlsplit(uri)
        if parts.port == 0 or not _URI.fullmatch(uri):
            return False
    except (ValidationError, ValueError):
        return False
    return parts.scheme == "https" or parts.hostname in _LOOPBACK


def validate_allowed_scopes(text: str) -> None:
    if not set(text.split()) <= set(scopes.RIGHTS):
        raise ValidationError(f"Choose among: {', '.join(scopes.RIGHTS)}.")


class ThirdParty(AbstractApplication):
    """A company that customers may share with, and its OAuth client."""

    name = models.CharField(max_length=255, help_text="As customers know it.")
    purpose = models.TextField(
        max_length=1000,
        help_text="Why it wants the data, in plain words. Customers read this before they agree.",
    )
    website = models.URLField(blank=True, validators=[URLValidator(["http", "https"])])
    contact = models.EmailField(blank=True, help_text="Where customers and staff can write to it.")
    suspended = models.BooleanField(
        default=False, help_text="While suspended it can neither read nor ask for consent."
    )
    approved = models.BooleanField(
        default=True,
        help_text="Once approved it reaches real customers only, and until then sandbox ones only.",
    )
    rate_limit = models.PositiveIntegerField(
        null=True,
        blank=True,
        validators=[MinValueValidator(1)],
        help_text="Requests a minute. Empty for the installation's usual limit.",
    )
    allowed_scopes = models.CharField(
        max_length=255,
        default=f"{scopes.USAGE} {scopes.ACCOUNT}",
        validators=[validate_allowed_scopes],
        help_text="The most that it may ask a customer for.",
    )
    redirect_uris = models.TextField(
        "redirect URIs",
        blank=True,
        validators=[validate_redirect_uris],
        help_text="Where customers are sent back to, one on each line.",
    )
    client_secret = models.CharField(max_length=64, blank=True, editable=False)  # Its digest.
    salt = models.CharField(max_length=64, default=new_secret, editable=False)
    # The toolkit allows a client one grant type; `allows_grant_type` decides instead.
    authorization_grant_type = None  # type: ignore[assignment]

    class Meta:
        verbose_name_plural = "third parties"
        permissions = [("approve_thirdparty", "Can approve, suspend and resume a third party")]
        constraints = [
            models.CheckConstraint(
                condition=Q(client_type="public") | ~Q(client_secret=""),
                name="confidential_client_has_secret",
            )
        ]

    get_absolute_url = None  # type: ignore[assignment]

    @property
    def is_public(self) -> bool:
        """Whether it runs on customers' own devices, where it cannot keep a secret."""
        return self.client_type == self.CLIENT_PUBLIC

    @property
    def rights(self) -> frozenset[str]:
        return scopes.rights_of(self.allowed_scopes)

    @property
    def link(self) -> str:
        """Its website, if that is fit to link to. Only forms run the field's validator."""
        return self.website if self.website.lower().startswith(("https://", "http://")) else ""

    def may_reach(self, customer: Customer) -> bool:
        """Real customers once approved, and sandbox ones before, so no batch can mix the two."""
        return self.approved != customer.sandbox

    def clean(self) -> None:
        """The fields' validators replace the toolkit's checks, which are looser."""

    def redirect_uri_allowed(self, uri: str) -> bool:
        return _is_safe_redirect(uri) and super().redirect_uri_allowed(uri)

    def allows_grant_type(self, *grant_types: str) -> bool:
        return self.GRANT_AUTHORIZATION_CODE in grant_types or (
            self.GRANT_CLIENT_CREDENTIALS in grant_types and not self.is_public
        )

    def is_usable(self, request: Any) -> bool:
        return not self.suspended
