import sqlite3
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import pytest

from tests.installations import installed
from tests.upgrades.dumps import DUMPS, run_script


@pytest.fixture(scope="session")
def taken(tmp_path_factory):
    """Two backups of an installation on SQLite: one at rest, and one in the middle of an import."""
    dump = DUMPS[-1]
    with installed(tmp_path_factory.mktemp("source")) as site:
        site.env.pop("DATABASE_URL", None)
        site.run("restore", dump / "backup.zip")
        site.run("backup", "quiet.zip")
        with closing(sqlite3.connect(site.home / "meterport.sqlite3")) as importer:
            importer.execute("UPDATE usage_customer SET name = 'Not committed'")
            script = Path(__file__).with_name("while_locked.py")
            token = run_script(site, script, dump / "logins.json", "busy.zip").stdout.split()[-1]
    quiet, busy = site.folder / "quiet.zip", site.folder / "busy.zip"
    return SimpleNamespace(dump=dump, quiet=quiet, busy=busy, token_from_journal=token)


@pytest.fixture
def home(settings, tmp_path):
    """A home of its own for commands that run in this process."""
    settings.METERPORT_HOME = tmp_path / "home"
    settings.METERPORT_HOME.mkdir()
    settings.MEDIA_ROOT = settings.METERPORT_HOME / "uploads"
    settings.SECRET_KEY = "the key of a new home"
    (settings.METERPORT_HOME / "secret_key").write_text(settings.SECRET_KEY)
    return settings.METERPORT_HOME
