import json
import subprocess
import sys
from importlib.metadata import distributions
from zipfile import ZipFile

import pytest
import requests

from tests.installations import ROOT

pytestmark = pytest.mark.sqlite_only


def test_the_demo_runs_from_the_wheel_outside_the_checkout(installation, tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    packages = tmp_path / "packages"
    with ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(packages)
    assert {p.name for p in packages.glob("*") if not p.suffix} == {"portal", "usage", "market"}

    # What pip's launcher does, with the dependencies that are already installed.
    (distribution,) = distributions(path=[str(packages)])
    script = distribution.entry_points["meterport"]
    launch = f"import {script.module} as entry; entry.{script.attr}()"
    installation.command = [sys.executable, "-c", launch]
    installation.env["PYTHONPATH"] = str(packages)

    logins = json.loads(installation.run("demo", "--no-serve", "--json").stdout)
    firsts = {name: each[0] if isinstance(each, list) else each for name, each in logins.items()}
    assert {name: set(fields) for name, fields in firsts.items()} == {
        "customer": {"email", "password"},
        "staff": {"email", "password"},
        "third_party": {"client_id", "client_secret", "redirect_uri", "access_token"},
        "traders": {"party_id", "client_id", "client_secret"},
        "markets": {"id", "engine"},
    }

    url = installation.start()
    session = requests.Session()
    session.get(f"{url}/accounts/login/")
    form = {
        "login": logins["customer"]["email"],
        "password": logins["customer"]["password"],
        "csrfmiddlewaretoken": session.cookies["csrftoken"],
    }
    assert "Solar cottage" in session.post(f"{url}/accounts/login/", form).text
    assert session.get(f"{url}/static/vendor/uplot/uPlot.iife.min.js").status_code == 200
    for path in (
        "developers/guide/",
        "openade/v1/schema.xsd",
        "streams/v1/payloads.xsd",
        "market/",
    ):
        assert session.get(f"{url}/{path}").status_code == 200
