from django.apps import AppConfig


class AlertsConfig(AppConfig):
    name = "usage.alerts"
    verbose_name = "Alerts"
