"""A disk that a test can fill, so that writes to it really fail."""

import errno
import os
import shutil
import subprocess
from contextlib import contextmanager

from tests import services
from tests.samples import unavailable

ROOM = 64 * 1024  # What is left. With none at all, Python would choose another scratch folder.


class Disk:
    def __init__(self, path, mounted):
        self.path, self.mounted = path, mounted

    @contextmanager
    def full(self, *writers, room=ROOM, user=None):
        """Where no disk could be mounted, the `writers` get a limit on a file's size instead."""
        ballast = self.path / "ballast"
        try:
            if self.mounted:
                _fill(ballast, room)
            else:
                _limit(writers, room, user)
            yield
        finally:
            ballast.unlink(missing_ok=True)
            if not self.mounted:
                _limit(writers, "unlimited", user)


def _fill(ballast, room):
    with open(ballast, "wb", buffering=0) as file:
        try:
            while True:
                file.write(bytes(2**20))
        except OSError as error:
            if error.errno != errno.ENOSPC:
                raise
        file.truncate(os.fstat(file.fileno()).st_size - room)


def _limit(writers, size, user):
    for pid in (pid for writer in writers for pid in services.family(writer.pid)):
        command = ["prlimit", f"--pid={pid}", f"--fsize={size}:"]
        subprocess.run(command, user=user, capture_output=True)  # It may have just ended.


@contextmanager
def disk(megabytes):
    if not shutil.which("prlimit"):
        unavailable("it needs Linux, with util-linux")
    with services.open_folder() as path:
        mount = ["mount", "-t", "tmpfs", "-o", f"size={megabytes}m", "tmpfs", path]
        mounted = subprocess.run(mount, capture_output=True).returncode == 0
        try:
            yield Disk(path, mounted)
        finally:
            if mounted:
                subprocess.run(["umount", "--lazy", path], check=True)
