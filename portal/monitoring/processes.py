"""Counting requests across the web server's processes."""

import os
import shutil
import tempfile
from collections.abc import Callable
from functools import partial

from django.conf import settings

FOLDER = "PROMETHEUS_MULTIPROC_DIR"


def share_metrics() -> Callable[[], None]:
    """Give this server's processes a new folder to count in, and return what removes it.

    prometheus_client looks for the folder as it is imported, so nothing may import it earlier.
    """
    if not settings.METERPORT_METRICS_TOKEN:
        return lambda: None
    os.environ[FOLDER] = tempfile.mkdtemp(prefix="meterport-metrics-")
    return partial(shutil.rmtree, os.environ[FOLDER], ignore_errors=True)
