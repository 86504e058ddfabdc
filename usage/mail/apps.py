from django.apps import AppConfig


class MailConfig(AppConfig):
    name = "usage.mail"
    verbose_name = "Email"
