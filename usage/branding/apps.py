from django.apps import AppConfig


class BrandingConfig(AppConfig):
    name = "usage.branding"
    verbose_name = "Branding"
