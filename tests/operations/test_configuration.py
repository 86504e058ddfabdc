import os
import re
import secrets
import subprocess
import sys

import pytest
from django.core.management import get_commands

from portal.settings.environment import names_read
from tests.installations import ROOT

pytestmark = pytest.mark.sqlite_only

FIT = {
    "METERPORT_PRODUCTION": "on",
    "METERPORT_URL": "https://meters.example.com",
    "DATABASE_URL": "postgres://meterport@127.0.0.1/meterport",
    "EMAIL_URL": "smtp+tls://user:Planted@mail.example.com",
    "SECRET_KEY": secrets.token_urlsafe(48),
}


def load(home, **changes):
    """Only reads the settings, so it connects to nothing. Gives the complaint, if any."""
    env = {**os.environ, **FIT, "METERPORT_HOME": str(home), **changes}
    command = [sys.executable, "-c", "import portal.settings"]
    errors = subprocess.run(command, env=env, cwd=ROOT, capture_output=True, text=True).stderr
    assert "Planted" not in errors
    return errors.partition("ImproperlyConfigured: ")[2] or errors


def named(complaint):
    return {line.removeprefix("meterport: ").partition(":")[0] for line in complaint.splitlines()}


def test_a_fit_configuration_starts_even_among_the_variables_of_kubernetes(tmp_path):
    theirs = {"METERPORT_SERVICE_HOST": "10.0.0.1", "METERPORT_PORT": "tcp://10.0.0.1:80"}
    assert load(tmp_path, **theirs, METERPORT_S3_REGION="") == ""
    assert load(tmp_path, SECRET_KEY="") == ""


@pytest.mark.parametrize(
    "changes",
    [
        {"METERPORT_URL": "", "DATABASE_URL": "", "EMAIL_URL": ""},
        {
            "SECRET_KEY": "Planted",
            "METERPORT_URL": "http://meters.example.com",
            "EMAIL_URL": "smtp://user:Planted@mail.example.com",
            "METERPORT_LOG_DETAILS": "on",
            "METERPORT_TIMEZONE": "UTC",
        },
        {"SECRET_KEY": "ab" * 40},
        {"METERPORT_PRODUCTION": "maybe"},
        {"METERPORT_METRICS_TOKEN": "Planted"},
        {"METERPORT_LOG_FORMAT": "xml"},
        {"METERPORT_ACCESS_LOG_DAYS": "7"},
    ],
    ids=",".join,
)
def test_production_names_every_setting_at_fault(tmp_path, changes):
    assert named(load(tmp_path, **changes)) == set(changes)


def test_a_broker_needs_a_shared_key(tmp_path):
    complaint = load(tmp_path, SECRET_KEY="", CELERY_BROKER_URL="redis://127.0.0.1/0")
    assert named(complaint) == {"SECRET_KEY"}


def test_without_the_switch_a_server_starts_and_warns(installation):
    risky = {"SECRET_KEY": "short", "METERPORT_URL": "http://m.test", "METERPORT_TIMEZONE": "UTC"}
    installation.start(env=risky)
    for words in ("warning: SECRET_KEY", "warning: METERPORT_URL", "mean METERPORT_TIME_ZONE?"):
        assert words in installation.server_errors


def test_production_refuses_the_demo(new_installation):
    result = new_installation(migrated=False).run("demo", "--no-serve", env=FIT, check=False)
    assert (result.returncode, "METERPORT_PRODUCTION: " in result.stderr) == (1, True)


def test_the_manual_lists_every_setting_and_command_once():
    manual = (ROOT / "docs/running.md").read_text()
    commands, settings = re.search("## Commands(.*)## Settings(.*?)## ", manual, re.S).groups()
    assert sorted(re.findall("`([A-Z0-9]+_[A-Z0-9_]+)`", settings)) == sorted(names_read)
    listed = re.findall(r"`(\w+)`", " ".join(re.findall(r"^\|[^|]+", commands, re.M)))
    ours = [name for name, app in get_commands().items() if re.match("portal|usage|market", app)]
    assert sorted(listed) == sorted([*ours, "createsuperuser"])
