from django.db import models
from django.utils.crypto import salted_hmac

from usage.sharing.credentials import new_secret
from usage.sharing.models import ThirdParty


class Demo(models.Model):
    """Its one row marks an installation that began as a demo."""

    started_at = models.DateTimeField()
    filled_until = models.DateTimeField(null=True)
    salt = models.CharField(max_length=64, default=new_secret)
    third_party = models.ForeignKey(ThirdParty, models.SET_NULL, null=True, related_name="+")

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"Demo started on {self.started_at:%Y-%m-%d}"

    def secret(self, purpose: str) -> str:
        """Random to this installation and the same on every run, without being stored."""
        return salted_hmac(f"demo {purpose}", self.salt, algorithm="sha256").hexdigest()
