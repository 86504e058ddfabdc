import io
import json
import logging

import pytest
from django.db import IntegrityError, transaction
from django.http import StreamingHttpResponse
from django.test import Client
from django.urls import include, path

from portal.monitoring.logs import Formatter
from tests.factories import make_user

SECRET = "planted"


def clash(request, token):
    make_user(f"{token}@example.com")
    try:
        with transaction.atomic():
            make_user(f"{token}@example.com")
    except IntegrityError as error:
        raise ValueError(f"cannot add {token}") from error


def download(request):
    def parts():
        logging.getLogger("usage.test").warning("Half way")
        yield b"all"

    return StreamingHttpResponse(parts())


urlpatterns = [
    path("clash/<str:token>/", clash),
    path("download/", download),
    path("", include("portal.urls")),
]


@pytest.fixture
def log(settings):
    settings.ROOT_URLCONF, settings.METERPORT_LOG_LEVEL = __name__, "info"
    handler = logging.StreamHandler(io.StringIO())
    handler.setFormatter(Formatter(as_json=True, details=False))
    logging.getLogger().addHandler(handler)
    yield handler
    logging.getLogger().removeHandler(handler)


def lines(log):
    return [json.loads(line) for line in log.stream.getvalue().splitlines()]


def crash():
    return Client(raise_request_exception=False).get(f"/clash/{SECRET}/?code={SECRET}")


def test_a_crash_is_traced_without_what_it_was_about(db, log):
    response = crash()
    failure, request = lines(log)
    assert failure["request_id"] == request["request_id"] == response["X-Request-ID"]
    assert (request["route"], request["status"]) == ("/clash/<str:token>/", 500)
    assert failure["error"].startswith("ValueError from IntegrityError from ")
    assert any(line.endswith("in clash") for line in failure["traceback"])
    assert SECRET not in log.stream.getvalue()


@pytest.mark.parametrize("details", [False, True])
def test_text_shows_details_only_if_asked(db, log, details):
    log.setFormatter(Formatter(as_json=False, details=details))
    crash()
    assert "Traceback" in log.stream.getvalue()
    assert (SECRET in log.stream.getvalue()) == details


def test_a_download_is_logged_when_it_ends(db, client, log):
    response = client.get("/download/", headers={"X-Request-ID": "a" * 32})
    assert lines(log) == []
    assert response.getvalue() == b"all"
    during, after = lines(log)
    assert during["request_id"] == after["request_id"] != "a" * 32  # No proxy is trusted here.


@pytest.mark.parametrize(
    ("logger", "message", "expected"),
    [
        ("library", ["Refused %s after %d tries", SECRET, 3], "Refused [hidden] after 3 tries"),
        ("library", [f"Bad request line: GET /{SECRET}"], "Bad request line [hidden]"),
        ("library", [f"No login {SECRET}@example.com"], "No login [hidden]"),
        ("library", ["Task %(args)s", {"args": SECRET}], "Task [hidden]"),
        ("py.warnings", [f"/a.py:3: UserWarning: {SECRET}:4: x: y"], "/a.py:3: UserWarning"),
        ("library", [KeyError(SECRET)], "KeyError"),
        ("usage.x", ["Lost: %s", OSError(28, SECRET)], "Lost: OSError (No space left on device)"),
        ("usage.x", ["No: %s", f"<{SECRET}@example.com> is unknown"], "No: [hidden] is unknown"),
        ("usage.x", ["No: %s", f"https://example.com/{SECRET}"], "No: [hidden]"),
    ],
)
def test_messages_keep_their_wording_and_lose_their_values(log, logger, message, expected):
    logging.getLogger(logger).warning(*message)
    assert [line["message"] for line in lines(log)] == [expected]
