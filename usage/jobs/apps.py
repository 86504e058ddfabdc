from django.apps import AppConfig
from django.conf import settings

from usage.jobs.registry import load_handlers


class JobsConfig(AppConfig):
    name = "usage.jobs"

    def ready(self) -> None:
        # A command that must start quickly loads them only if it queues a job that it lacks.
        if not getattr(settings, "METERPORT_LEAN_START", False):
            load_handlers()
