"""The secret key, without which second factors cannot be read."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from django.conf import settings
from django.utils.crypto import salted_hmac

from portal.backups.archive import BackupError, Manifest, replacing
from portal.settings.environment import setting


def fingerprint() -> str:
    return salted_hmac("backup", "key", algorithm="sha256").hexdigest()[:16]


def of_the_home() -> str | None:
    """None if the operator gives the key, and so may mean to keep it apart from the data."""
    return None if setting("SECRET_KEY") else settings.SECRET_KEY


def wanted_by(manifest: Manifest) -> str | None:
    """The key that the home must be given, if the one in use is not the backup's."""
    if manifest.key_fingerprint == fingerprint():
        return None
    if manifest.secret_key is None:
        advice = "set SECRET_KEY as it was where the backup was made"
    elif of_the_home() is None:
        advice = "unset SECRET_KEY, and the backup's key will be put in the home folder"
    else:
        return manifest.secret_key
    raise BackupError(
        f"the backup was made under another secret key: {advice}. "
        "With --other-key it is restored all the same, and every second factor must be reset"
    )


@contextmanager
def installing(key: str | None) -> Iterator[None]:
    """Undone if what is inside fails. The old key stays, in case another database needs it."""
    if key is None:
        yield
        return
    old, path = settings.SECRET_KEY, settings.METERPORT_HOME / "secret_key"
    aside = path.with_name(f"secret_key.replaced-{fingerprint()}")
    _write(aside, old)
    try:
        _write(path, key)
        settings.SECRET_KEY = key
        yield
    except BaseException:
        settings.SECRET_KEY = old
        aside.replace(path)
        raise


def _write(path: Path, key: str) -> None:
    with replacing(path) as file:
        file.write(key.encode())
