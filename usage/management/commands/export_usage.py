import os
import sys
from argparse import ArgumentParser
from datetime import date, datetime
from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.utils import timezone

from usage.audit.actors import LookNotRecorded
from usage.audit.log import record_bulk_view, record_view
from usage.exporting.exporter import FORMATS, export_usage
from usage.exporting.selection import BadSelection, Selection
from usage.formats.rfc3339 import parse_instant_or_date
from usage.models import Customer

_TIME = "an RFC 3339 time, or a date for midnight at each point"


class Command(BaseCommand):
    help = "Write readings to standard output, with the utility's own IDs."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--format", required=True, choices=list(FORMATS))
        parser.add_argument("--customer", metavar="ID", help="only this customer's tenancies")
        parser.add_argument("--point", metavar="ID", help="only this point")
        parser.add_argument("--start", metavar="T", help=f"readings that start from {_TIME}")
        parser.add_argument("--end", metavar="T", help=f"readings that start before {_TIME}")

    def handle(self, *args: Any, **given: Any) -> None:
        selection = Selection(
            customer=given["customer"],
            point=given["point"],
            start=_time("--start", given["start"]),
            end=_time("--end", given["end"]),
        )
        try:
            selection.check()
            _record(selection, what=f"an export as {given['format']}", now=timezone.now())
            export_usage(
                selection,
                format=given["format"],
                write=self._write,
                warn=self.stderr.write,
                now=timezone.now(),
            )
            self.stdout.flush()
        except (BadSelection, LookNotRecorded) as error:
            raise CommandError(str(error)) from None
        except OSError as error:
            # Python flushes again as it exits, and would complain of the same fault.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            if not isinstance(error, BrokenPipeError):
                raise CommandError(f"cannot write the export: {error.strerror}") from None

    def _write(self, text: str) -> None:
        """In UTF-8, whatever the terminal's encoding is."""
        if buffer := getattr(self.stdout, "buffer", None):
            buffer.write(text.encode())
        else:
            self.stdout.write(text, ending="")


def _record(selection: Selection, *, what: str, now: datetime) -> None:
    point = None if selection.point is None else selection.points().first()
    if selection.customer is not None:
        customer = Customer.objects.get(mrid=selection.customer)
        record_view(now=now, customer_id=customer.pk, what=what)
    elif point:
        record_view(now=now, point=point, what=what)
    else:
        record_bulk_view(what=what, now=now)


def _time(option: str, text: str | None) -> int | date | None:
    try:
        return None if text is None else parse_instant_or_date(text)
    except ValueError as error:
        raise CommandError(f"{option}: {error}") from None
