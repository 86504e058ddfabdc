import pytest

from tests.privacy.story import Story


@pytest.fixture
def file_store(db, settings, tmp_path):
    settings.MEDIA_ROOT, settings.METERPORT_WATCH_FOLDER = tmp_path / "kept", tmp_path / "watched"
    settings.METERPORT_WATCH_FOLDER.mkdir()


@pytest.fixture
def story(file_store):
    return Story()
