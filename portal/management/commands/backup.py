from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandParser
from django.utils import timezone

from portal.backups.failures import reported
from portal.backups.taking import back_up


class Command(BaseCommand):
    help = "Write the whole installation to one new file. The site may go on running."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE")

    def handle(self, *, file: Path, **options: Any) -> None:
        with reported("no backup was made"):
            manifest = back_up(file, now=timezone.now(), warn=self.stderr.write)
        self.stdout.write(f"Wrote {file} ({manifest}).")
        if manifest.secret_key is None:
            self.stdout.write("SECRET_KEY is not in it, and a restore needs it: keep it safe too.")
