"""Files in S3-compatible storage. This module needs the `s3` extra."""

import errno
import io
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from typing import Any

from boto3.exceptions import Boto3Error
from boto3.s3.transfer import TransferConfig
from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError
from django.core.files import File
from storages.backends.s3 import S3Storage

from usage.formats.limits import MB
from usage.jobs.outages import StoreUnavailableError


class BucketStorage(S3Storage):
    def get_default_settings(self) -> dict[str, Any]:
        return super().get_default_settings() | {
            "transfer_config": TransferConfig(use_threads=False),  # One part in memory at a time.
            "client_config": Config(
                connect_timeout=5,
                read_timeout=30,
                retries={"mode": "standard", "total_max_attempts": 2},
                # Many compatible stores lack the newer checksums.
                request_checksum_calculation="when_required",
                response_checksum_validation="when_required",
            ),
        }

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        # A forked process must not talk on its parent's connections.
        os.register_at_fork(after_in_child=lambda: self.__setstate__(self.__getstate__()))

    def _open(self, name: str, mode: str = "rb") -> File:
        """A copy in scratch space, where django-storages would hold the whole file in memory."""
        stored = self.bucket.Object(self._normalize_name(name))
        if "w" in mode:
            return File(_Note(lambda text: self._save(name, io.BytesIO(text))), name)
        with _as_os_errors(), ExitStack() as unless_whole:
            copy = unless_whole.enter_context(tempfile.TemporaryFile())
            with closing(stored.get()["Body"]) as body:
                shutil.copyfileobj(body, copy, MB)
            copy.seek(0)
            unless_whole.pop_all()
        return File(copy, name)

    def _save(self, name: str, content: Any) -> str:
        with _as_os_errors():
            return super()._save(name, content)

    def delete(self, name: str) -> None:
        """Unlike django-storages, it does not take a missing bucket for a deleted file."""
        with _as_os_errors():
            self.bucket.Object(self._normalize_name(name)).delete()

    def exists(self, name: str) -> bool:
        with _as_os_errors():
            return super().exists(name)

    def size(self, name: str) -> int:
        with _as_os_errors():
            return super().size(name)

    def listdir(self, name: str) -> tuple[list[str], list[str]]:
        with _as_os_errors():
            return super().listdir(name)


class _Note(io.BytesIO):
    """A small file that is sent in one request when it is closed."""

    def __init__(self, send: Callable[[bytes], object]) -> None:
        self._send = send

    def close(self) -> None:
        if not self.closed:
            text = self.getvalue()
            super().close()
            self._send(text)


@contextmanager
def _as_os_errors() -> Iterator[None]:
    try:
        yield
    except (Boto3Error, BotoCoreError, ClientError) as error:
        if isinstance(error, ClientError) and error.response["Error"].get("Code") == "NoSuchKey":
            raise FileNotFoundError(errno.ENOENT, "The bucket has no such file") from None
        raise StoreUnavailableError(
            errno.EIO, f"the file store (METERPORT_S3_BUCKET) cannot be used: {error}"
        ) from error
