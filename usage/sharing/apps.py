from django.apps import AppConfig


class SharingConfig(AppConfig):
    name = "usage.sharing"
    label = "sharing"
    default_auto_field = "django.db.models.BigAutoField"

    def ready(self) -> None:
        from usage.sharing.notifications import outbox
        from usage.storage.signals import bills_changed, readings_changed

        readings_changed.connect(outbox.note_readings)
        bills_changed.connect(outbox.note_bills)
