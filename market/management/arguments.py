"""What the market's commands share."""

import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO, cast

from django.core.management.base import CommandError

from market.models import Party
from usage.formats.errors import Refusal


def party_named(mrid: str) -> Party:
    if party := mrid.isprintable() and Party.objects.filter(mrid=mrid).first():
        return party
    raise CommandError(f"there is no party with the ID {mrid[:80]!r}")


@contextmanager
def opened(path: str) -> Iterator[BinaryIO]:
    """A seekable file, with - for standard input. A refusal of it ends the command."""
    try:
        with open(sys.stdin.fileno() if path == "-" else path, "rb") as stream:
            if stream.seekable():
                yield stream
                return
            with tempfile.TemporaryFile() as copy:
                shutil.copyfileobj(stream, copy)
                yield cast(BinaryIO, copy)
    except OSError as error:
        raise CommandError(f"cannot read {path}: {error.strerror}") from None
    except Refusal as refusal:
        raise CommandError(f"{path} was refused: {refusal}") from None
