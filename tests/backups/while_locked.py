"""Gets a token and pulls with another, and then takes a backup, while SQLite's lock is held."""

import json
from pathlib import Path

import time_machine
from django.core.management import call_command
from django.test import Client

from usage.sqlite import journal


def main(logins_file, backup_file):
    logins = json.loads(Path(logins_file).read_text())
    party, client = logins["third_party"], Client(SERVER_NAME="localhost")
    with time_machine.travel(logins["now"], tick=False):
        form = {name: party[name] for name in ("client_id", "client_secret")}
        reply = client.post("/oauth/token/", {"grant_type": "client_credentials", **form})
        bearer = {"Authorization": f"Bearer {party['access_token']}"}
        assert client.get("/openade/v1/usage", headers=bearer).getvalue()
    assert journal.is_waiting()
    call_command("backup", backup_file)
    print(reply.json()["access_token"])
