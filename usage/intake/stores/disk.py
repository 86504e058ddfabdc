"""Files in a folder."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from django.core.files.storage import FileSystemStorage


class DiskStorage(FileSystemStorage):
    def _save(self, name: str, content: Any) -> str:
        try:
            name = super()._save(name, content)  # type: ignore[misc]
            self._flush(Path(self.path(name)))
        except OSError:
            with suppress(OSError):
                self.delete(name)  # Or half a file would keep a full disk full.
            raise
        return name

    def _flush(self, file: Path) -> None:
        """Its folders too, since each may be new, and holds the only entry for the next."""
        top = Path(self.location).parent
        for path in (file, *(folder for folder in file.parents if folder.is_relative_to(top))):
            descriptor = os.open(path, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)
