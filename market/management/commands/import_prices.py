from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.utils import timezone

from market.management.arguments import opened
from market.models import Market
from market.prices import import_prices


class Command(BaseCommand):
    help = "Publish a day-ahead price table as a market's own quotes."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", metavar="FILE", help="or - for standard input")
        parser.add_argument("--market", required=True, metavar="ID")
        parser.add_argument("--point", help="the settlement point, if the table has several")
        parser.add_argument("--time-zone", metavar="ZONE", help="if it is not the market's")
        parser.add_argument("--sheet", help="the name of the workbook's sheet to read")
        parser.add_argument(
            "--round", action="store_true", help="round prices that are finer than the market's"
        )

    def handle(self, *args: Any, **given: Any) -> None:
        markets = {market.mrid: market for market in Market.objects.order_by("mrid")}
        if given["market"] not in markets:
            raise CommandError(
                f"there is no such market; there are: {', '.join(markets) or 'none'}"
            )
        with opened(str(given["file"])) as stream:
            imported = import_prices(
                stream,
                market=markets[given["market"]],
                point=given["point"],
                now=timezone.now(),
                time_zone=given["time_zone"],
                sheet=given["sheet"],
                may_round=given["round"],
            )
        for warning in imported.warnings:
            self.stderr.write(f"Warning: {warning}")
        self.stdout.write(str(imported))
