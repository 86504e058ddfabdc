from django.apps import AppConfig


class IntakeConfig(AppConfig):
    name = "usage.intake"
    verbose_name = "Importing"
