"""The import function. Every way of bringing readings in calls it."""

import gc
import io
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from copy import deepcopy
from datetime import datetime
from typing import BinaryIO

from django.conf import settings
from django.db import OperationalError, connection, transaction

from usage.formats.detect import read_file
from usage.formats.errors import Refusal
from usage.formats.limits import Limits
from usage.formats.records import Notice, Record
from usage.importing.accounts.storing import store_accounts
from usage.importing.bills import store_bills
from usage.importing.context import Context
from usage.importing.customers import store_customers
from usage.importing.faults import is_busy, is_deadlock, refusing_disk_faults
from usage.importing.meters import store_meters
from usage.importing.options import ImportOptions
from usage.importing.points import name_points, store_points
from usage.importing.reading_types import store_reading_types
from usage.importing.readings import store_readings
from usage.importing.report import Report
from usage.importing.series import store_series
from usage.importing.spool import Spool
from usage.importing.tenancies import store_tenancies
from usage.models import Source
from usage.storage.bulk import keep_to_indexes
from usage.storage.copying import writing_behind
from usage.storage.sources import recording

# Takes the stage ("reading" in bytes, then "storing" in readings), how far it is, and its size.
Progress = Callable[[str, int, int], None]
BeforeCommit = Callable[[Source], None]

_DEFAULTS = ImportOptions()
_ATTEMPTS = 3
_OBJECTS_PER_COLLECTION = 100_000


def _silently(stage: str, done: int, size: int) -> None:
    pass


def import_file(
    stream: BinaryIO,
    *,
    name: str,
    now: datetime,
    options: ImportOptions = _DEFAULTS,
    progress: Progress = _silently,
    before_commit: BeforeCommit | None = None,
) -> Report:
    """Import a seekable file of any known format, whole or not at all.

    A file that cannot be imported gives a report with a refusal, not an exception.
    `before_commit` gets the finished Source inside the import's transaction, even in a dry run.
    It is called again if the import has to start over.
    """
    size = stream.seek(0, io.SEEK_END)
    stream.seek(0)
    try:
        with refusing_disk_faults():
            format_name, records = read_file(stream, options.checked(), _limits())
    except Refusal as refusal:
        return Report(name, dry_run=options.dry_run, refusal=refusal)

    def watched() -> Iterator[Record]:
        for record in records:
            yield record
            progress("reading", size if stream.closed else stream.tell(), size)

    return import_records(
        watched(),
        name=name,
        format=format_name,
        now=now,
        options=options,
        progress=progress,
        before_commit=before_commit,
    )


def _limits() -> Limits:
    return Limits(
        file_mb=settings.METERPORT_MAX_FILE_MB,
        unpacked_mb=settings.METERPORT_MAX_UNPACKED_MB,
        members=settings.METERPORT_MAX_MEMBERS,
        nesting=settings.METERPORT_MAX_NESTING,
    )


def import_records(
    records: Iterable[Record],
    *,
    name: str,
    format: str,
    now: datetime,
    options: ImportOptions = _DEFAULTS,
    progress: Progress = _silently,
    before_commit: BeforeCommit | None = None,
) -> Report:
    """Like `import_file`, for records that are already read or were never in a file."""
    report = Report(name, format, dry_run=options.dry_run)
    try:
        with refusing_disk_faults(), _collecting_seldom(), closing(Spool()) as spool:
            for record in records:
                if isinstance(record, Notice):
                    report.warn(record)
                else:
                    spool.add(record)
            spool.finish()
            return _store_despite_deadlocks(spool, options, report, now, progress, before_commit)
    except Refusal as refusal:
        return Report(name, format, dry_run=options.dry_run, refusal=refusal)


@contextmanager
def _collecting_seldom() -> Iterator[None]:
    """A batch is many objects and no cycles, which the collector would search again and again."""
    usual = gc.get_threshold()
    if not 0 < usual[0] < _OBJECTS_PER_COLLECTION:
        yield
        return
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


def _store_despite_deadlocks(
    spool: Spool,
    options: ImportOptions,
    report: Report,
    now: datetime,
    progress: Progress,
    before_commit: BeforeCommit | None,
) -> Report:
    """Two imports that each create what the other has locked can deadlock; one then starts over.

    SQLite has one writer at a time, and an import waits for its turn however long that takes.
    """
    attempts_left = _ATTEMPTS
    while True:
        context = Context(
            spool=spool,
            options=options,
            read_options=options.checked(),
            report=deepcopy(report),
            now=now,
        )
        try:
            with transaction.atomic():
                with (
                    recording(
                        name=report.name, format=report.format, sender=options.sender, now=now
                    ) as source,
                    writing_behind(),
                ):
                    _store(context, source, progress)
                if before_commit:
                    before_commit(source)
                transaction.set_rollback(options.dry_run)
            return context.report
        except OperationalError as error:
            attempts_left -= is_deadlock(error)
            may_pass = is_busy(error) or (is_deadlock(error) and attempts_left)
            if connection.in_atomic_block or not may_pass:
                raise


def _store(context: Context, source: Source, progress: Progress) -> None:
    report, done = context.report, 0

    def advance(readings: int) -> None:
        nonlocal done
        done += readings
        progress("storing", done, context.spool.count)

    keep_to_indexes()
    store_accounts(context)
    store_customers(context)
    store_reading_types(context)
    name_points(context)
    for listed in context.spool.points():
        points, new = store_points(context, listed)
        store_tenancies(context, listed, points, new)
        store_meters(context, listed, points)
        targets = store_series(context, listed, points, new)
        store_readings(context, targets, new_points=new, source=source, advance=advance)
        store_bills(context, listed, points, source=source)
    report.flag_count = source.flags.count()
    report.source_id = None if report.dry_run else source.pk
    source.report = report.as_json()
