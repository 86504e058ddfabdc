"""All that the story's people can get out of an installation, on the day of the story.

It runs under older releases too. It writes to the logs, so visit each installation once.
"""

import base64
import io
import json
import re
from datetime import datetime
from itertools import product
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

import pyotp
import time_machine
from django.apps import apps
from django.core.management import call_command
from django.test import Client

from market.schedules.exporting import FORMATS as SCHEDULE_FORMATS
from usage.exporting.exporter import FORMATS

# What no export shows.
ROWS = {
    "accounts.User": "id email date_joined groups__name groups__permissions__codename",
    "audit.AuditEntry": "id at action actor_kind customer_id subject_type subject_id details",
    "branding.Brand": "name logo",
    "market.Party": "id mrid max_price",
    "market.Transaction": "id quantity price",
    "sharing.AccessLogEntry": "id authorisation read_at route point_ids readings",
    "usage.IntervalReading": "id series start end value quality cost",
    "usage.ReplacedBlock": "id series start exponent values",
}


def main(logins_file, seen_file):
    logins = json.loads(Path(logins_file).read_text())
    now = datetime.fromisoformat(logins["now"])
    with time_machine.travel(now, tick=False), ZipFile(seen_file, "w", ZIP_DEFLATED) as seen:
        for part in (_rows(), _exports(), _pulls(logins), _trading(logins), _logins(logins, now)):
            for name, content in part:
                seen.writestr(name, content)


def _rows():
    installed = {model._meta.label for model in apps.get_models()}
    for label in sorted(ROWS.keys() & installed):
        fields = ROWS[label].split()
        rows = apps.get_model(label).objects.order_by("pk").values_list(*fields)
        yield f"rows/{label}", "\n".join(json.dumps(r, default=_text, sort_keys=True) for r in rows)
    for submission in apps.get_model("intake.Submission").objects.all():
        yield f"kept/{submission.pk}", submission.file.read()


def _text(value):
    if hasattr(value, "normalize"):
        return format(value.normalize(), "f")
    return value.hex() if isinstance(value, bytes | memoryview) else str(value)


def _command(*words):
    call_command(*words, stdout=(out := io.StringIO()), stderr=io.StringIO())
    return out.getvalue()


def _exports():
    for format in FORMATS:
        yield f"usage/{format}", _command("export_usage", "--format", format)
    for of, format in product(("schedule", "position", "delivery"), SCHEDULE_FORMATS):
        period = ("--start", "2025-11-01", "--end", "2025-11-06")
        words = ("--party", "demo", "--of", of, "--format", format, *period)
        yield f"{of}/{format}", _command("export_schedule", *words)


def _client(authorization=""):
    headers = {"Authorization": authorization} if authorization else {}
    return Client(SERVER_NAME="localhost", headers=headers)


def _body(response):
    body = response.getvalue()
    assert response.status_code == 200, (response.request, response.status_code, body[:500])
    return body


def _with_new_token(credentials, scope):
    pair = f"{credentials['client_id']}:{credentials['client_secret']}"
    asker = _client(f"Basic {base64.b64encode(pair.encode()).decode()}")
    form = f"grant_type=client_credentials&scope={scope}"
    reply = asker.post("/oauth/token/", form, "application/x-www-form-urlencoded")
    return _client(f"Bearer {json.loads(_body(reply))['access_token']}")


def _pulls(logins):
    client = _client(f"Bearer {logins['third_party']['access_token']}")
    yield "pulls/openade", _body(client.get("/openade/v1/usage"))
    yield "pulls/points", _body(client.get("/api/v1/points"))
    client = _with_new_token(logins["third_party"], "usage")
    grants = _body(client.get("/espi/1_1/resource/Authorization")).decode()
    batch = re.search(r"/espi/1_1/resource/Batch/Subscription/[\w-]+", grants)[0]
    client = _client(f"Bearer {logins['third_party']['access_token']}")
    yield "pulls/greenbutton", _body(client.get(batch))


def _trading(logins):
    for trader in logins["traders"]:
        party = trader["party_id"]
        request = {
            "requestId": "1",
            "requestor": party,
            "positionParty": party,
            "boundingInterval": {"dtStart": "2025-11-02T05:00:00Z", "duration": "PT97H"},
        }
        reply = _with_new_token(trader, "trade").post(
            "/cts/v1/EiRequestPosition", {"EiRequestPosition": request}, "application/json"
        )
        (fields,) = json.loads(_body(reply)).values()
        yield f"positions/{party}", json.dumps(fields["positions"], indent=1)
    fields = ["id", "party", "day", "span", "lines"]
    statements = apps.get_model("market.Statement").objects.order_by("pk").values(*fields)
    yield "statements", json.dumps(list(statements), default=_text, sort_keys=True, indent=1)


def _log_in(login):
    client = _client()
    form = {"login": login["email"], "username": login["email"], "password": login["password"]}
    assert client.post("/accounts/login/", form).status_code == 302
    return client


def _logins(logins, now):
    customer = _log_in(logins["customer"])
    yield "statement.csv", _body(customer.get("/market/statements/2025-11-02/?format=csv"))
    if secret := logins["staff"].get("totp"):
        staff = _log_in(logins["staff"])
        assert staff.get("/admin/usage/customer/").status_code == 302
        staff.post("/accounts/2fa/authenticate/", {"code": pyotp.TOTP(secret).at(now)})
        _body(staff.get("/admin/usage/customer/"))
        yield "second factor", "accepted"
