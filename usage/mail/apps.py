from django.apps import AppConfig
from django.core.signals import request_started

from usage.mail import site


class MailConfig(AppConfig):
    name = "usage.mail"
    verbose_name = "Email"

    def ready(self) -> None:
        request_started.connect(site.note_address)
