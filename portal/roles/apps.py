from django.apps import AppConfig


class RolesConfig(AppConfig):
    name = "portal.roles"
    verbose_name = "Roles"
