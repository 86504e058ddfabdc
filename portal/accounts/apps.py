from django.apps import AppConfig


class AccountsConfig(AppConfig):
    name = "portal.accounts"

    def ready(self) -> None:
        from portal.accounts import provider, second_factor, two_factor  # noqa: F401 (receivers)
