from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandParser

from portal.backups.failures import reported
from portal.backups.restoring import restore
from portal.schema import ensure_migrated
from portal.startup import collecting_seldom


class Command(BaseCommand):
    help = "Fill an empty installation from a backup that was made on either database."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE")
        parser.add_argument(
            "--other-key",
            action="store_true",
            help="keep this installation's secret key, under which no second factor will work",
        )

    def handle(self, *, file: Path, other_key: bool, **options: Any) -> None:
        with collecting_seldom():
            with reported("nothing was restored"):
                manifest = restore(file, other_key=other_key)
            with reported("the backup is restored, but `migrate` has yet to bring it up to date"):
                ensure_migrated()
        self.stdout.write(f"Restored {file} ({manifest}).")
