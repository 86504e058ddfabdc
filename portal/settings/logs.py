"""Logs and metrics. Logs go to standard error, which leaves standard output to the commands."""

import re

from django.core.exceptions import ImproperlyConfigured

from portal.settings.environment import METERPORT_PRODUCTION, setting, switch


def _choice(name: str, default: str, *choices: str) -> str:
    text = setting(name, default).lower()
    if text not in choices:
        raise ImproperlyConfigured(f"{name}: {text!r} is not one of {', '.join(choices)}")
    return text


def _metrics_token() -> str:
    token = setting("METERPORT_METRICS_TOKEN")
    if token and not re.fullmatch("[!-~]{16,}", token):
        raise ImproperlyConfigured(
            "METERPORT_METRICS_TOKEN: it needs 16 ASCII characters or more, and no space"
        )
    return token


_format = _choice(
    "METERPORT_LOG_FORMAT", "json" if METERPORT_PRODUCTION else "text", "json", "text"
)
METERPORT_LOG_LEVEL = _choice(
    "METERPORT_LOG_LEVEL", "info" if _format == "json" else "warning", "info", "warning", "error"
)
METERPORT_LOG_DETAILS = switch("METERPORT_LOG_DETAILS")
METERPORT_METRICS_TOKEN = _metrics_token()

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "discreet": {
            "()": "portal.monitoring.logs.Formatter",
            "as_json": _format == "json",
            "details": METERPORT_LOG_DETAILS,
        }
    },
    "handlers": {
        "stderr": {
            "class": "logging.StreamHandler",
            "formatter": "discreet",
            "level": METERPORT_LOG_LEVEL.upper(),
        },
    },
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        **{ours: {"level": "INFO"} for ours in ("portal", "usage", "market")},
        "django": {"handlers": [], "level": "WARNING"},
        "django.request": {"level": "ERROR"},  # A 4xx is the caller's fault, and they are told.
        "django.security.DisallowedHost": {"level": "CRITICAL"},  # Likewise.
    },
}
