import json
import shutil
import sys
import tempfile
from argparse import ArgumentParser
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, BinaryIO

from django.core.management.base import BaseCommand, CommandError
from django.utils import timezone
from rich import progress as bars
from rich.console import Console

from usage.formats.errors import Refusal
from usage.importing.describing import describe
from usage.importing.importer import Progress, import_file
from usage.importing.options import ImportOptions
from usage.importing.report import Report


class Command(BaseCommand):
    help = "Import meter files. Each goes in whole or not at all; its format is detected."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("files", nargs="+", metavar="FILE", help="a file, or - for stdin")
        parser.add_argument("--customer", metavar="ID", help="give new points to this customer")
        parser.add_argument("--point", metavar="ID", help="store the file's one point as this")
        parser.add_argument(
            "--time-zone", metavar="Z", help="the IANA zone of new points and of local times"
        )
        parser.add_argument("--dry-run", action="store_true", help="report, but store nothing")
        parser.add_argument("--json", action="store_true", help="print the reports as a JSON list")

    def handle(self, *args: Any, **given: Any) -> None:
        options = ImportOptions(
            customer=given["customer"],
            point=given["point"],
            time_zone=given["time_zone"],
            dry_run=given["dry_run"],
        )
        reports = []
        for path in given["files"]:
            reports.append(_import_path(str(path), options).as_json())
            if not given["json"]:
                (self.stderr if reports[-1]["error"] else self.stdout).write(describe(reports[-1]))
        if given["json"]:
            self.stdout.write(json.dumps(reports, indent=2))
        if refused := sum(1 for report in reports if report["error"]):
            raise CommandError(f"{refused} of {len(reports)} file(s) refused")


def _import_path(path: str, options: ImportOptions) -> Report:
    with ExitStack() as stack:
        try:
            stream = stack.enter_context(_seekable(path))
        except OSError as error:
            return Report(path, refusal=Refusal(f"cannot read it: {error.strerror}"))
        progress = stack.enter_context(_progress_bar(path))
        return import_file(
            stream, name=path, options=options, now=timezone.now(), progress=progress
        )


@contextmanager
def _seekable(path: str) -> Iterator[BinaryIO]:
    with open(sys.stdin.fileno() if path == "-" else path, "rb", closefd=path != "-") as stream:
        if stream.seekable():
            yield stream
        else:
            with tempfile.TemporaryFile() as copy:
                shutil.copyfileobj(stream, copy)
                yield copy


@contextmanager
def _progress_bar(name: str) -> Iterator[Progress]:
    console = Console(stderr=True)
    with bars.Progress(
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TaskProgressColumn(),
        bars.TimeElapsedColumn(),
        console=console,
        transient=True,
        disable=not console.is_terminal,
    ) as bar:
        task = bar.add_task(f"reading {name}", total=None)
        yield lambda stage, done, size: bar.update(
            task, description=f"{stage} {name}", completed=done, total=size
        )
