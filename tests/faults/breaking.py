"""Settings under which a request may ask to fail, with the header `Break: FAULT WHERE`.

WHERE is a function, which then fails with nearly all its work done, or `sending`.
"""

import os
import pkgutil
import signal
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import pairwise
from unittest import mock

from django.db import connection

from portal import settings as site
from portal.settings import *  # noqa: F403

MIDDLEWARE = [f"{__name__}.break_on_request", *site.MIDDLEWARE]
STAFF_NEED_TWO_FACTOR = False


def _fail(fault):
    if fault == "kill":
        os.kill(os.getpid(), signal.SIGKILL)
    if fault == "database":
        connection.cursor().execute("SELECT pg_terminate_backend(pg_backend_pid())")
    raise OSError("made up") if fault == "disk" else RuntimeError("made up")


def _all_but_the_last(pieces, fault):
    for piece, _ in pairwise(pieces):
        yield piece
    _fail(fault)


def _broken(function, fault):
    def call(*arguments, **options):
        given = function(*arguments, **options)
        return _all_but_the_last(given, fault) if isinstance(given, Iterator) else _fail(fault)

    return call


def break_on_request(respond):
    patches = ExitStack()
    mock.patch("usage.exporting.sending._IN_MEMORY", 100_000).start()  # So that files are used.

    def middleware(request):
        patches.close()
        fault, _, where = request.headers.get("Break", "").partition(" ")
        if "." in where:
            patches.enter_context(mock.patch(where, _broken(pkgutil.resolve_name(where), fault)))
        response = respond(request)
        if where == "sending":
            pieces = response.streaming_content
            response.streaming_content = _all_but_the_last(filter(None, pieces), fault)
        return response

    return middleware
