"""The apps, the middleware, and where templates and static files are found."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent
# The wheel carries templates/ and static/ inside this package; a checkout has them at its root.
_ASSETS = _PACKAGE if (_PACKAGE / "templates").is_dir() else _PACKAGE.parent

INSTALLED_APPS = [
    "portal",
    "portal.accounts",
    "portal.console",
    "portal.demo",
    "portal.developers",
    "portal.privacy",
    "portal.roles",
    "usage",
    "usage.alerts",
    "usage.audit",
    "usage.branding",
    "usage.jobs",
    "usage.intake",
    "usage.mail",
    "usage.sharing",
    "market",
    "portal.console.admin_config.ConsoleAdminConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "allauth.socialaccount",
    "allauth.socialaccount.providers.openid_connect",
    "csp",
    "oauth2_provider",
    "rest_framework",
    "drf_spectacular",
]
MIDDLEWARE = [
    "portal.monitoring.requests.observe",
    "portal.health.admit_probes",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "portal.malformed.screen_headers",
    "usage.intake.limits.refuse_oversized",
    "portal.outages.OutageMiddleware",
    "portal.sqlite.waiting.wait_briefly",
    "usage.sharing.calls.log_calls",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "usage.audit.actors.note_actor",
    "portal.accounts.two_factor.require_of_staff",
]
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_ASSETS / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "usage.branding.context.brand",
                "market.pages.access.navigation",
            ]
        },
    }
]
ROOT_URLCONF = "portal.urls"
METERPORT_LEAN_START = False  # `portal.cli` sets it for commands that need no page and no runner.

STATIC_URL = "/static/"
STATICFILES_DIRS = [_ASSETS / "static"]
WHITENOISE_USE_FINDERS = True  # So there is no collectstatic step.

LANGUAGE_CODE = "en-gb"
TIME_ZONE = "UTC"
USE_TZ = True
