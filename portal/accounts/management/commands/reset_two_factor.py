from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.utils import timezone

from portal.accounts import second_factor
from portal.accounts.models import User


class Command(BaseCommand):
    help = "Remove a login's lost authenticator app and recovery codes. Check who is asking first."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("email")

    def handle(self, *args: Any, email: str, **options: Any) -> None:
        user = User.objects.filter(email=email.strip().lower()).first()
        if user is None:
            raise CommandError(f"No login has the address {email!r}.")
        if second_factor.reset(user=user, now=timezone.now()):
            self.stdout.write(f"Removed the second factor of {user.email}.")
        else:
            self.stdout.write(f"{user.email} has no second factor.")
