"""The example client and a customer in a real browser, against a live server."""

import json
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests import factories
from tests.sharing.flow import Flow

EXAMPLE = Path(__file__).parents[2] / "examples" / "third_party_client.py"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@pytest.mark.sqlite_only
def test_a_customer_logs_in_consents_sees_the_reads_and_revokes(live_server, page, tmp_path):
    flow = Flow.start(redirect_uris=["http://127.0.0.1:8765/callback"])
    demo = {
        "customer": {"email": flow.user.email, "password": factories.PASSWORD},
        "third_party": {"client_id": flow.third_party.client_id, "client_secret": flow.secret},
    }
    (tmp_path / "demo.json").write_text(json.dumps(demo))
    command = [sys.executable, EXAMPLE, "--url", live_server.url, "--demo", tmp_path / "demo.json"]
    command += ["--no-browser", "--redirect-uri", f"http://127.0.0.1:{free_port()}/callback"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as client:
        try:
            page.goto(next(line for line in client.stdout if line.startswith("http")))
            page.get_by_label("Email").fill(flow.user.email)
            page.get_by_label("Password").fill(factories.PASSWORD)
            page.get_by_role("button", name="Log in").click()
            page.get_by_label("Electricity you sent back").uncheck()
            page.get_by_role("button", name="Allow").click()
            expect(page.get_by_text("You can close this tab")).to_be_visible()
            output, _ = client.communicate(timeout=60)
        finally:
            client.kill()
    assert "OpenADE: 2 readings, 0.003 kWh delivered" in output
    assert "received" not in output
    assert "2 hours, 0.003 kWh net" in output
    assert "Refreshed" in output

    page.goto(f"{live_server.url}/sharing/")
    expect(page.get_by_text("2 readings from Shop")).to_have_count(2)
    page.get_by_role("button", name="Revoke").click()
    expect(page.get_by_text("Advice can no longer read your data")).to_be_visible()
