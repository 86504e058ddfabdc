from django.apps import AppConfig


class AuditConfig(AppConfig):
    name = "usage.audit"
    verbose_name = "Audit"
