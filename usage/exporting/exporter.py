"""Exports in any format, from one moment of the database."""

from collections.abc import Callable
from datetime import datetime

from usage.exporting import openade, streams, usage_csv
from usage.exporting.greenbutton import export as greenbutton
from usage.exporting.selection import Selection
from usage.storage.loading import snapshot

FORMATS = {
    "openade": openade.export,
    "greenbutton": greenbutton.export,
    "streams": streams.export,
    "csv": usage_csv.export,
}


def export_usage(
    selection: Selection,
    *,
    format: str,
    write: Callable[[str], object],
    warn: Callable[[str], None],
    now: datetime,
) -> None:
    """Hand `write` the file piece by piece. A BadSelection is raised before the first piece."""
    with snapshot():
        selection.check()
        for piece in FORMATS[format](selection, now=now, warn=warn):
            write(piece)
