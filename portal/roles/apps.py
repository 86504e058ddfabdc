from django.apps import AppConfig
from django.db.models.signals import post_migrate


class RolesConfig(AppConfig):
    name = "portal.roles"
    verbose_name = "Roles"

    def ready(self) -> None:
        from portal.roles import groups, rights

        post_migrate.connect(groups.after_migrating)
        rights.connect()
