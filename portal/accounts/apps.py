from django.apps import AppConfig


class AccountsConfig(AppConfig):
    name = "portal.accounts"

    def ready(self) -> None:
        # They connect receivers.
        from portal.accounts import last_login, provider, second_factor, two_factor  # noqa: F401
