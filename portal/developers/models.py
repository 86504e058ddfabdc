from typing import Any

from django.conf import settings
from django.contrib.auth.base_user import AbstractBaseUser
from django.db import models
from django.utils.crypto import salted_hmac

from usage.models import Customer
from usage.sharing.models import ThirdParty


class Developer(AbstractBaseUser):
    """A third party's login. Anybody can make one, so it is not a User and opens only the portal.

    Its email address is unproven, and has nothing to do with a User's that is the same.
    """

    email = models.EmailField(unique=True)
    is_active = models.BooleanField("active", default=True)
    joined_at = models.DateTimeField()
    sandbox_filled_until = models.DateTimeField(null=True, editable=False)

    USERNAME_FIELD = "email"

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.email = self.email.lower()
        super().save(*args, **kwargs)


class Application(models.Model):
    """A third party that a developer registered."""

    developer = models.ForeignKey(Developer, models.PROTECT, related_name="applications")
    third_party = models.OneToOneField(ThirdParty, models.CASCADE, related_name="+")

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.third_party)


class SandboxLogin(models.Model):
    """The way into a made-up customer. Each developer has their own."""

    developer = models.ForeignKey(Developer, models.PROTECT, related_name="sandbox_logins")
    kind = models.CharField(max_length=16)
    customer = models.OneToOneField(Customer, models.CASCADE, related_name="+")
    user = models.OneToOneField(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")

    class Meta:
        default_permissions = ()
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint(fields=["developer", "kind"], name="one_sandbox_of_a_kind")
        ]

    def __str__(self) -> str:
        return self.customer.name

    @property
    def password(self) -> str:
        """It can be shown again without being stored."""
        return salted_hmac("sandbox", self.customer.mrid, algorithm="sha256").hexdigest()[:20]
