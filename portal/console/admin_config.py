from django.conf import settings
from django.contrib.admin import apps


class ConsoleAdminConfig(apps.AdminConfig):
    default_site = "portal.console.site.ConsoleSite"

    def ready(self) -> None:
        if not settings.METERPORT_LEAN_START:
            super().ready()
