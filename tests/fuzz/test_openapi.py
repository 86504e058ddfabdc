"""Schemathesis, against a server on loopback: no answer fails, and each is as described."""

import hashlib
import json
import os
import re
import subprocess
import sys

import pytest

from market.models import Statement
from tests.fuzz.harness import ON_POSTGRES, SECONDS, SEED
from tests.installations import PATIENCE
from tests.sharing.flow import REDIRECT
from usage.intake.models import MeterSystem, Submission
from usage.sharing.espi.addresses import Addresses

pytestmark = ON_POSTGRES
CHECKS = [
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
]
_OWNERS = {
    "third party": "^/(api/v1/usage|openade)|Batch/(Subscription|RetailCustomer)",
    "client": "Batch/Bulk|Authorization",
    "trader": "^/api/v1/(schedules|statements)",
    "personal token": "^/api/v1/points",
    "meter system": "^/api/v1/imports",
}


def test_each_route_with_its_own_kind_of_token(world, live_server, tmp_path):
    sections = [
        _section(
            "include-path-regex", paths, "headers", Authorization=f"Bearer {world.tokens[who]}"
        )
        for who, paths in _OWNERS.items()
    ]
    answered = _run(live_server, tmp_path, sections + _real_ids(world), seconds=SECONDS)

    reached = {path for path, status in answered if status < 300}
    for route in ("points", "usage", "schedules/versions/", "statements/", "imports/"):
        assert any(f"/api/v1/{route}" in path for path in reached), route
    for route in ("/openade/", "/Subscription/", "/Bulk/", "/RetailCustomer/", "/Authorization/"):
        assert any(route in path for path in reached), route


@pytest.mark.skipif(not SECONDS, reason="only in a long run")
@pytest.mark.parametrize("who", _OWNERS)
def test_every_route_with_one_kind_of_token(who, world, live_server, tmp_path):
    token = _section(
        "include-path-regex", "^/", "headers", Authorization=f"Bearer {world.tokens[who]}"
    )
    answered = _run(live_server, tmp_path, [token, *_real_ids(world)], seconds=SECONDS)
    assert any(status < 300 for _, status in answered)


def _real_ids(world):
    at, party = Addresses(world.app, ""), world.trader.rival
    Submission.objects.update(meter_system=MeterSystem.objects.get())
    grant = {"path.id": at.grant_id(world.consent.pk)}
    client = {"body.client_id": world.app.client_id, "body.client_secret": world.secret}
    real = {
        **dict.fromkeys(["read_subscription", "read_customer", "read_authorization"], grant),
        "read_bulk": {"path.id": at.bulk_id},
        "read_schedule_version": {"path.id": party.schedule_versions.last().pk},
        "get_statement": {"path.number": Statement.objects.filter(party=party).last().pk},
        "imports_retrieve": {"path.id": str(Submission.objects.last().pk)},
        "authorize": {"query.client_id": world.app.client_id, "query.redirect_uri": REDIRECT},
        **dict.fromkeys(["token", "revoke"], client),
    }
    return [_section("include-operation-id", name, "parameters", **real[name]) for name in real]


def _section(filter, wanted, table, **members):
    listed = ", ".join(f'"{name}" = {json.dumps(value)}' for name, value in members.items())
    return f'[[operations]]\n{filter} = "{wanted}"\n{table} = {{ {listed} }}\n'


def _run(server, folder, sections, *, seconds):
    """The address and the status of each answer."""
    (folder / "schemathesis.toml").write_text("\n".join(sections))
    length = [f"--max-time={seconds:.0f}"] if seconds else ["--phases=fuzzing", "--max-examples=8"]
    command = [sys.executable, "-c", "from schemathesis.cli import schemathesis as run; run()"]
    command += ["run", f"{server.url}/api/schema/", f"--checks={','.join(CHECKS)}", *length]
    command += [f"--seed={SEED}", "--generation-database=none", "--suppress-health-check=all"]
    command += ["--max-redirects=0"]  # A redirect may lead off this machine.
    command += [f"--request-timeout={PATIENCE}", "--report-har-path=run.har", "--warnings=off"]
    command += ["--no-shrink", "--continue-on-failure", "--output-sanitize=false"]
    env = os.environ | {"no_proxy": "*", "PYTHONHASHSEED": "0"}
    done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    entries = json.loads((folder / "run.har").read_text())["log"]["entries"]
    sent = [(one["request"]["url"], one["request"].get("postData")) for one in entries]
    # The port and the boundary of a multipart body differ from run to run.
    steady = re.sub("[0-9a-f]{32}", "", ascii(sent).replace(server.url, ""))
    digest = hashlib.sha256(steady.encode()).hexdigest()
    print(f"\nseed {SEED}: {len(entries):,} requests (digest {digest[:8]})")
    return [(one["request"]["url"], one["response"]["status"]) for one in entries]
