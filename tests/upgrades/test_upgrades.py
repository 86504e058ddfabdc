import pytest

from tests.upgrades.dumps import DUMPS, assert_as_it_was


@pytest.mark.parametrize("dump", DUMPS, ids=lambda dump: dump.name)
def test_an_earlier_installation_migrates_and_exports_the_same(dump, new_installation):
    site = new_installation(migrated=False)
    site.run("restore", dump / "backup.zip")
    assert_as_it_was(site, dump)
