import csv
from dataclasses import astuple, fields
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.utils import timezone

from portal.accounts import invitations, letters
from usage.formats.usage_csv.columns import protect
from usage.models import Customer


class Command(BaseCommand):
    help = "Make activation codes, and write them to standard output as CSV for a mail merge."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "ids", nargs="*", metavar="CUSTOMER", help="their earlier letters stop working"
        )
        parser.add_argument(
            "--all", action="store_true", help="every customer with no login or open invitation"
        )
        parser.add_argument("--days", type=int, help="how long the codes last, from 2 to 365")

    def handle(self, *args: Any, ids: list[str], days: int | None, **options: Any) -> None:
        if bool(ids) == options["all"]:
            raise CommandError("Give either customer IDs or --all.")
        if days is not None and not 2 <= days <= 365:
            raise CommandError(f"--days: {days} is not from 2 to 365.")
        now = timezone.now()
        customers = _named(ids) if ids else list(invitations.without_a_way_in(now=now))
        rows = csv.writer(self.stdout)
        rows.writerow(field.name for field in fields(letters.Letter))
        for invitation, code in invitations.replace_codes(customers=customers, now=now, days=days):
            letter = letters.letter(invitation, code, now=now)
            rows.writerow(protect(str(cell)) for cell in astuple(letter))


def _named(ids: list[str]) -> list[Customer]:
    found = Customer.objects.real().in_bulk(ids, field_name="mrid")
    if unknown := [one for one in ids if one not in found]:
        raise CommandError(f"No code was made. No such customer: {', '.join(unknown[:20])}")
    return [found[one] for one in dict.fromkeys(ids)]
