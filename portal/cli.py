"""The `meterport` command, which is `manage.py` under its installed name."""

import os
import sys
from importlib import import_module

import django
from django.core.exceptions import ImproperlyConfigured
from django.core.management import CommandError, execute_from_command_line

from portal.schema import ensure_migrated

# These work on a new installation. `serve` and `demo` migrate too, once they have their port.
MIGRATE_FIRST = frozenset(
    {
        "createsuperuser",
        "export_usage",
        "import_usage",
        "export_schedule",
        "import_schedule",
        "import_prices",
    }
)


def main() -> None:
    settings_module = os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
    command, *arguments = sys.argv[1:] or ["help"]
    try:
        import_module(settings_module)
        if command in MIGRATE_FIRST and not {"-h", "--help"} & set(arguments):
            django.setup()
            ensure_migrated()
    except (CommandError, ImproperlyConfigured) as error:
        sys.exit(f"meterport: {error}")
    execute_from_command_line()
