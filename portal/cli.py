"""The `meterport` command, which is `manage.py` under its installed name."""

import gc
import logging
import os
import sys
from importlib import import_module

from portal.startup import collecting_seldom

# These start without the admin, sign-in and job handlers, each of which is slow to load.
LEAN = frozenset(
    {"export_usage", "import_usage", "export_schedule", "import_schedule", "import_prices"}
)
# These work on a new installation. `serve` and `demo` migrate too, once they have their port.
MIGRATE_FIRST = LEAN | {"createsuperuser"}
_SIGN_IN = "allauth.socialaccount.providers.openid_connect"  # It has no table.
SERVICES = frozenset({"serve", "worker"})


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
    command, *arguments = sys.argv[1:] or ["help"]
    with collecting_seldom():
        from django.core.exceptions import ImproperlyConfigured
        from django.core.management import CommandError, execute_from_command_line

        try:
            _prepare(command, arguments)
        except (CommandError, ImproperlyConfigured) as error:
            sys.exit(f"meterport: {error}")
        gc.freeze()  # All this lives to the end, so no later collection need walk it.
    execute_from_command_line()


def _prepare(command: str, arguments: list[str]) -> None:
    import django
    from django.conf import settings

    if any(one.startswith(("--settings", "--pythonpath")) for one in arguments):
        from django.core.management.base import CommandParser, handle_default_options

        parser = CommandParser(add_help=False, allow_abbrev=False)
        parser.add_argument("--settings")
        parser.add_argument("--pythonpath")
        handle_default_options(parser.parse_known_args(arguments)[0])
    import_module(os.environ["DJANGO_SETTINGS_MODULE"])
    if command in LEAN:
        settings.METERPORT_LEAN_START = True
        settings.INSTALLED_APPS = [app for app in settings.INSTALLED_APPS if app != _SIGN_IN]
    django.setup()
    if command in SERVICES:
        logging.captureWarnings(True)  # Or they would go round the formatter, values and all.
    _warn(service=command in SERVICES)
    if command in MIGRATE_FIRST and not {"-h", "--help"} & set(arguments):
        from portal.schema import ensure_migrated

        ensure_migrated()


def _warn(*, service: bool) -> None:
    from portal.settings import review

    for problem in [*review.mistyped(), *(review.unsafe() if service else ())]:
        print(f"meterport: warning: {problem}", file=sys.stderr)
