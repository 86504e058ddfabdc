"""SQLite in the home folder, or whatever DATABASE_URL names."""

from typing import Any

import environ
from django.core.exceptions import ImproperlyConfigured

from portal.settings.environment import METERPORT_HOME, setting

_SQLITE = "django.db.backends.sqlite3"
_SQLITE_OPTIONS = {
    # A deferred transaction that reads and then writes fails at once if another is writing.
    "transaction_mode": "IMMEDIATE",
    "timeout": 20,
    # With NORMAL, a power cut could undo commits that had been acknowledged.
    "init_command": "PRAGMA journal_mode=WAL;PRAGMA synchronous=FULL;",
}


def _database(url: str) -> dict[str, Any]:
    if not url:
        database = {"ENGINE": _SQLITE, "NAME": str(METERPORT_HOME / "meterport.sqlite3")}
    elif url.startswith(("postgres://", "postgresql://", "sqlite://")):
        try:
            database = environ.Env.db_url_config(url)
        except ValueError:
            database = {}
    else:
        database = {}
    if not database.get("ENGINE"):
        raise ImproperlyConfigured(
            "DATABASE_URL: give postgres://USER:PASSWORD@HOST:PORT/NAME or sqlite:////PATH"
        )
    if database["ENGINE"] == _SQLITE:
        return {**database, "OPTIONS": _SQLITE_OPTIONS}
    return {"CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True, **database}


DATABASES = {"default": _database(setting("DATABASE_URL"))}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

# Limits on login attempts are counted here, so every worker and machine must see the same cache.
CACHES = {
    "default": {
        "BACKEND": "django.core.cache.backends.db.DatabaseCache",
        "LOCATION": "portal_cache",
        "OPTIONS": {"MAX_ENTRIES": 100_000},
    }
}
SESSION_ENGINE = "django.contrib.sessions.backends.db"

if DATABASES["default"]["ENGINE"] == _SQLITE:  # A login must not wait for an import.
    CACHES = {"default": {"BACKEND": "portal.sqlite.cache.SideCache"}}
    SESSION_ENGINE = "portal.sqlite.sessions"
