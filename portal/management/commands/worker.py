from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandParser

from portal.schema import ensure_migrated
from portal.supervisor import run_workers
from usage.jobs.registry import LANES


class Command(BaseCommand):
    help = "Run background jobs: with Celery and beat if there is a broker, and otherwise directly."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--lane", choices=LANES, help="run only these jobs; default: all")

    def handle(self, *, lane: str | None, **options: Any) -> None:
        ensure_migrated()
        how = "with Celery" if settings.CELERY_BROKER_URL else "with no broker"
        self.stdout.write(f"Running jobs {how} (Ctrl-C stops it)")
        run_workers(lanes=[lane] if lane else LANES)
