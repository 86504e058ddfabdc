from django.apps import AppConfig
from django.db.models.signals import post_migrate, pre_migrate


class UsageConfig(AppConfig):
    name = "usage"
    verbose_name = "Customers and meter data"

    def ready(self) -> None:
        from usage.storage import view

        pre_migrate.connect(view.before_migrating, sender=self)
        post_migrate.connect(view.after_migrating, sender=self)
