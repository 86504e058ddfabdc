import pytest

from portal.sqlite import waiting
from usage.sharing import reach


@pytest.fixture(autouse=True)
def _little_patience(monkeypatch):
    """The lock is held until the test lets go, so waiting longer would show nothing more."""
    monkeypatch.setattr(waiting, "_LONG", 0)
    monkeypatch.setattr(waiting, "LONGEST_WAIT", 0)
    monkeypatch.setattr(reach, "_PATIENCE_MS", 0)
