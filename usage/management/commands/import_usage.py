import getpass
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

from usage.formats.errors import Refusal
from usage.importing.describing import describe
from usage.importing.importer import Progress
from usage.importing.options import OPTIONS
from usage.importing.report import Report
from usage.intake.inline import import_now
from usage.intake.profiles import with_profile


class Command(BaseCommand):
    help = "Import meter files. Each goes in whole or not at all; its format is detected."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("files", nargs="+", metavar="FILE", help="a file, or - for stdin")
        parser.add_argument("--profile", metavar="NAME", help="use options saved in the admin")
        for option in OPTIONS:
            metavar = "|".join(option.choices) or None
            parser.add_argument(option.flag, metavar=metavar, help=option.help.replace("%", "%%"))
        parser.add_argument("--dry-run", action="store_true", help="report, but store nothing")
        parser.add_argument("--json", action="store_true", help="print the reports as a JSON list")

    def handle(self, *args: Any, **given: Any) -> None:
        explicit = {o.name: given[o.name] for o in OPTIONS if given[o.name] is not None}
        try:
            options = with_profile(explicit, profile=given["profile"])
        except Refusal as refusal:
            raise CommandError(refusal.cause) from None
        reports = []
        for path in given["files"]:
            reports.append(_import_path(str(path), options, dry_run=given["dry_run"]))
            if not given["json"]:
                (self.stderr if reports[-1]["error"] else self.stdout).write(describe(reports[-1]))
        if given["json"]:
            self.stdout.write(json.dumps(reports, indent=2))
        if refused := sum(1 for report in reports if report["error"]):
            raise CommandError(f"{refused} of {len(reports)} file(s) refused")


def _import_path(path: str, options: dict[str, str], *, dry_run: bool) -> dict[str, Any]:
    with ExitStack() as stack:
        try:
            stream = stack.enter_context(_seekable(path))
        except OSError as error:
            return Report(path, refusal=Refusal(f"cannot read it: {error.strerror}")).as_json()
        return import_now(
            stream,
            name=path,
            sender=_user(),
            options=options,
            dry_run=dry_run,
            now=timezone.now(),
            progress=stack.enter_context(_progress_bar(path)),
        )


def _user() -> str:
    try:
        return f"{getpass.getuser()} at the command line"
    except (KeyError, OSError):  # A container's user may have no name.
        return "the command line"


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
    if not sys.stderr.isatty():
        yield lambda stage, done, size: None
        return
    from rich import progress as bars  # Slow to import.
    from rich.console import Console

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
