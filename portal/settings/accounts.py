"""Logging in: by email address and password, or through the utility's own provider."""

from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

from django.core.exceptions import ImproperlyConfigured

from portal.settings.environment import setting
from portal.settings.jobs import _whole_number


def _days(name: str, default: int) -> int:
    days = _whole_number(name, default)
    if not 2 <= days <= 365:
        raise ImproperlyConfigured(f"{name}: {days} is not from 2 to 365 days")
    return days


def _is_provider_url(url: str) -> bool:
    """ID tokens are trusted for having come straight from there, so only loopback may lack TLS."""
    with suppress(ValueError):
        parts = urlsplit(url)
        local = parts.scheme == "http" and parts.hostname in ("127.0.0.1", "localhost", "::1")
        return bool(parts.hostname) and parts.port != 0 and (parts.scheme == "https" or local)
    return False


def _providers() -> dict[str, Any]:
    names = [f"METERPORT_OIDC_{part}" for part in ("URL", "CLIENT_ID", "CLIENT_SECRET")]
    label = setting("METERPORT_OIDC_NAME")
    if not label and not any(map(setting, names)):
        return {}
    if missing := [name for name in names if not setting(name)]:
        raise ImproperlyConfigured(f"{', '.join(missing)}: needed for sign-in by OpenID Connect")
    url, client_id, secret = map(setting, names)
    if not _is_provider_url(url):
        raise ImproperlyConfigured(
            f"METERPORT_OIDC_URL: {url!r} is not an address such as https://login.example.com"
        )
    app = {
        "provider_id": "utility",
        "name": label or "single sign-on",
        "client_id": client_id,
        "secret": secret,
        "settings": {"server_url": url.rstrip("/"), "oauth_pkce_enabled": True},
    }
    return {"openid_connect": {"OAUTH_PKCE_ENABLED": True, "APPS": [app]}}


AUTH_USER_MODEL = "accounts.User"
AUTHENTICATION_BACKENDS = ["allauth.account.auth_backends.AuthenticationBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
PASSWORD_RESET_TIMEOUT = 2 * 3600

LOGIN_URL = "/accounts/login/"
LOGIN_REDIRECT_URL = "/"

METERPORT_INVITATION_DAYS = _days("METERPORT_INVITATION_DAYS", 14)
METERPORT_ACTIVATION_CODE_DAYS = _days("METERPORT_ACTIVATION_CODE_DAYS", 45)

ACCOUNT_ADAPTER = "portal.accounts.adapter.AccountAdapter"
ACCOUNT_LOGIN_METHODS = {"email"}
ACCOUNT_SIGNUP_FIELDS = ["email*", "password1*", "password2*"]
ACCOUNT_USER_MODEL_USERNAME_FIELD = None
# User.email is a login's only address. allauth's own token generator would copy it to a table
# where it would go on working after a change.
ACCOUNT_EMAIL_VERIFICATION = "none"
ACCOUNT_PASSWORD_RESET_TOKEN_GENERATOR = "django.contrib.auth.tokens.PasswordResetTokenGenerator"
ACCOUNT_EMAIL_UNKNOWN_ACCOUNTS = False
ACCOUNT_LOGOUT_REDIRECT_URL = LOGIN_URL
ACCOUNT_SESSION_REMEMBER = False
ACCOUNT_REAUTHENTICATION_REQUIRED = True
ACCOUNT_RATE_LIMITS = {
    "activation_code": "10/m/ip,60/h/ip",
    "activation_address": "5/d/key",
    "address_link": "5/h/key",
    "change_address": "5/h/user",
    "provider_login": "30/m/ip",
    "reset_password": "20/m/ip,5/h/key",
    "developer_form": "60/m/ip",
    "developer_signup": "20/h/ip",
    "developer_test": "10/m/key",
    "developer_login": "30/m/ip,10/5m/key",
}

MFA_ADAPTER = "portal.accounts.second_factor.SecondFactorAdapter"
MFA_FORMS = {
    "authenticate": "portal.accounts.second_step.AuthenticateForm",
    "reauthenticate": "portal.accounts.second_step.ReauthenticateForm",
}
MFA_SUPPORTED_TYPES = ["totp", "recovery_codes"]
MFA_ALLOW_UNVERIFIED_EMAIL = True  # Staff must be able to enrol with no mail server.
MFA_TOTP_TOLERANCE = 1
STAFF_NEED_TWO_FACTOR = True  # Outside the demo.

SOCIALACCOUNT_ADAPTER = "portal.accounts.provider.ProviderAdapter"
SOCIALACCOUNT_PROVIDERS = _providers()
