from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand
from django.utils import timezone

from market.management.arguments import opened, party_named
from market.schedules.importing import TABLE_HINTS, import_schedule, in_kwh


class Command(BaseCommand):
    help = "Save a TmSchedule or a table as a new version of a party's planned energy."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", metavar="FILE", help="or - for standard input")
        parser.add_argument("--party", required=True, metavar="ID")
        parser.add_argument("--time-zone", metavar="ZONE", help="if it is not the market's")
        for hint in TABLE_HINTS:
            parser.add_argument(hint.flag, help=hint.help, choices=hint.choices or None)

    def handle(self, *args: Any, **given: Any) -> None:
        party, path = party_named(given["party"]), str(given["file"])
        with opened(path) as stream:
            version, total, warnings = import_schedule(
                stream,
                party=party,
                name=Path(path).name,
                sender="command line",
                now=timezone.now(),
                time_zone=given["time_zone"],
                hints={hint.name: given[hint.name] for hint in TABLE_HINTS if given[hint.name]},
            )
        for warning in warnings:
            self.stderr.write(f"Warning: {warning}")
        self.stdout.write(f"Saved {in_kwh(total)} kWh for {party.mrid}, {version.period}.")
