from django.contrib.admin import apps


class ConsoleAdminConfig(apps.AdminConfig):
    default_site = "portal.console.site.ConsoleSite"
