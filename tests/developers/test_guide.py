"""The guide's commands, as the site shows them, against a live server."""

import html
import json
import os
import re
import subprocess
from urllib.parse import parse_qs, urlsplit

import pytest

from tests.factories import PASSWORD
from tests.feeds import parse, values

pytestmark = pytest.mark.sqlite_only


def shell(script, folder):
    done = subprocess.run(
        ["bash", "-euo", "pipefail", "-c", script],
        cwd=folder,
        env={"PATH": os.environ["PATH"]},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_from_sign_up_to_usage(live_server, page, tmp_path):
    callback = f"{live_server.url}/healthz"
    page.goto(f"{live_server.url}/developers/")
    page.get_by_label("Email").fill("developer@example.com")
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_role("button", name="Sign up").click()
    page.get_by_role("button", name="Register an application").click()
    page.get_by_label("Name").fill("Advice")
    page.get_by_label("Purpose").fill("To find you a tariff.")
    page.get_by_label("Redirect URIs").fill(callback)
    page.get_by_role("button", name="Register an application").click()
    exports = page.inner_text("#credentials")

    guide = page.request.get(f"{live_server.url}/developers/guide/").text()
    blocks = re.findall(r'class="language-sh">(.*?)</code>', guide, re.S)
    ask, *rest = map(html.unescape, blocks)
    page.goto(shell(f"{exports}\n{ask}", tmp_path).strip())
    page.get_by_role("button", name="Solar cottage").click()
    page.get_by_role("button", name="Allow").click()
    page.wait_for_url(f"{callback}?*")
    (code,) = parse_qs(urlsplit(page.url).query)["code"]
    printed = shell("\n".join([exports, f"CODE={code}", *rest]), tmp_path)

    daily, refreshed, bulk = json.loads(f"[{printed.replace('}{', '},{')}]")
    assert len(daily["points"][0]["series"][0]["readings"]) == 3
    assert "refresh_token" in refreshed
    assert "access_token" in bulk
    assert ",therm," in (tmp_path / "usage.csv").read_text()
    assert values(parse((tmp_path / "usage.xml").read_bytes()))
    assert "IntervalReading" in (tmp_path / "green-button.xml").read_text()
    news = (tmp_path / "news.xml").read_text()
    assert "UsagePoint" in news
    assert "IntervalReading" not in news
