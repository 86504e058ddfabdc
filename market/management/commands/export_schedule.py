from argparse import ArgumentParser
from contextlib import suppress
from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.utils import timezone

from market.management.arguments import party_named
from market.schedules.exporting import FORMATS, SUBJECTS, export_schedule, parse_period
from market.schedules.versions import market_zone
from usage.formats.errors import Refusal

_TIME = "an RFC 3339 time, or a date for midnight in the market's zone"


class Command(BaseCommand):
    help = "Write a party's planned energy, position or delivery to standard output."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--party", required=True, metavar="ID")
        parser.add_argument("--format", required=True, choices=list(FORMATS))
        parser.add_argument("--of", default="schedule", choices=SUBJECTS)
        parser.add_argument("--start", metavar="T", help=f"from {_TIME}")
        parser.add_argument("--end", metavar="T", help=f"up to {_TIME}")

    def handle(self, *args: Any, **given: Any) -> None:
        party = party_named(given["party"])
        try:
            period = parse_period(given["start"], given["end"], market_zone(party))
            export = export_schedule(
                party, format=given["format"], of=given["of"], period=period, now=timezone.now()
            )
        except Refusal as refusal:
            raise CommandError(str(refusal)) from None
        with suppress(BrokenPipeError):
            self.stdout.write(export.text)
