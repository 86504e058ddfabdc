from django.apps import AppConfig
from django.utils.module_loading import autodiscover_modules


class JobsConfig(AppConfig):
    name = "usage.jobs"

    def ready(self) -> None:
        autodiscover_modules("tasks")  # Where each app registers its handlers.
