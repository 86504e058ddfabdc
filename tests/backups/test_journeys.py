"""The real commands, from one installation to the next."""

import json

import pytest

from tests import services
from tests.upgrades.dumps import assert_as_it_was, contents


def rows_of(path):
    """JSON is parsed, since PostgreSQL orders its keys. Its decimals are text, and SQLite's not."""

    def plain(value):
        if isinstance(value, float):
            value = repr(value)
        is_json = isinstance(value, str) and value.startswith(("{", "["))
        return json.dumps(json.loads(value) if is_json else value, sort_keys=True)

    return {
        name: sorted([plain(value) for value in json.loads(line)] for line in text.splitlines())
        for name, text in contents(path).items()
        if name.startswith("tables/")
    }


@pytest.mark.sqlite_only
def test_from_sqlite_to_sqlite(taken, installation):
    assert installation.run("restore", taken.quiet).stdout.startswith("Restored")
    installation.run("backup", "again.zip")
    assert rows_of(installation.folder / "again.zip") == rows_of(taken.quiet)
    assert_as_it_was(installation, taken.dump)


@pytest.mark.postgres_only
def test_from_sqlite_to_postgresql_with_a_bucket_and_from_there_to_another(taken, new_installation):
    moved, restored = new_installation(), new_installation()
    with services.s3() as bucket:
        moved.run("restore", taken.quiet, env=bucket.env)
        moved.run("backup", "again.zip", env=bucket.env)
    assert not (moved.home / "uploads").exists()
    assert rows_of(moved.folder / "again.zip") == rows_of(taken.quiet)
    restored.run("restore", moved.folder / "again.zip")
    assert_as_it_was(restored, taken.dump)
