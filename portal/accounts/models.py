from datetime import datetime
from typing import Any, ClassVar, Self

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.hashers import check_password, make_password
from django.contrib.auth.models import PermissionsMixin
from django.db import models
from django.utils import timezone

from usage.models import Customer
from usage.sqlite.locks import unless_busy

SANDBOX_DOMAIN = "sandbox.invalid"  # Of made-up customers' logins. It can never be anybody's.


class UserManager(BaseUserManager["User"]):
    def create_user(self, email: str, password: str | None = None, **fields: Any) -> "User":
        user = self.model(email=email, **fields)
        user.set_password(password)
        user.save(using=self._db)
        return user

    def create_superuser(self, email: str, password: str | None = None, **fields: Any) -> "User":
        return self.create_user(email, password, is_staff=True, is_superuser=True, **fields)

    def real(self) -> models.QuerySet["User"]:
        return self.exclude(email__endswith=f"@{SANDBOX_DOMAIN}")

    def get_by_natural_key(self, username: str | None) -> "User":
        return self.get(email=(username or "").lower())


class User(AbstractBaseUser, PermissionsMixin):
    """A login. The customer accounts that it opens are listed on each Customer."""

    email = models.EmailField(unique=True)
    email_unproven = models.BooleanField(
        "address not confirmed",
        default=False,
        db_default=False,
        help_text="Its holder typed the address, and has not shown that it is theirs.",
    )
    name = models.CharField(max_length=200, blank=True)
    is_active = models.BooleanField(
        "active", default=True, help_text="Deactivating a login also stops what it has shared."
    )
    is_staff = models.BooleanField("staff", default=False, help_text="May open the admin.")
    date_joined = models.DateTimeField(default=timezone.now)

    objects: ClassVar[UserManager] = UserManager()

    USERNAME_FIELD = "email"
    EMAIL_FIELD = "email"

    def __str__(self) -> str:
        return f"{self.email} (address not confirmed)" if self.email_unproven else self.email

    @property
    def is_sandbox(self) -> bool:
        return self.email.endswith(f"@{SANDBOX_DOMAIN}")

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.email = self.email.lower()
        super().save(*args, **kwargs)

    def check_password(self, raw_password: str | None) -> bool:
        """An outdated hash is renewed as Django would, but not if that means waiting."""

        def renew(password: str) -> None:
            renewed = make_password(password)
            with unless_busy():
                if User.objects.filter(pk=self.pk, password=self.password).update(password=renewed):
                    self.password = renewed

        return check_password(raw_password, self.password, renew)

    def clean(self) -> None:
        self.email = self.email.lower()


class InvitationQuerySet(models.QuerySet["Invitation"]):
    def open(self, now: datetime) -> Self:
        return self.filter(used_at=None, withdrawn_at=None, expires_at__gt=now)


class Invitation(models.Model):
    """One way into one customer account, once: a link in an email, or a code in a letter.

    A letter gains an address and a link when its reader asks to confirm that address.
    """

    class Kind(models.TextChoices):
        EMAIL = "email"
        LETTER = "letter"

    customer = models.ForeignKey(Customer, models.CASCADE, related_name="invitations")
    kind = models.CharField(max_length=8, choices=Kind)
    email = models.EmailField(blank=True)
    code_digest = models.CharField(max_length=64, null=True, blank=True, unique=True)
    link_digest = models.CharField(max_length=64, null=True, blank=True, unique=True)
    link_expires_at = models.DateTimeField(null=True, editable=False)
    onward = models.TextField(blank=True, editable=False)  # Where the link's reader was going.
    created_by = models.ForeignKey(User, models.SET_NULL, null=True, blank=True, related_name="+")
    created_at = models.DateTimeField("made")
    expires_at = models.DateTimeField("expires")
    used_at = models.DateTimeField("used", null=True, blank=True)
    used_by = models.ForeignKey(User, models.SET_NULL, null=True, blank=True, related_name="+")
    withdrawn_at = models.DateTimeField("withdrawn", null=True, blank=True)

    objects = InvitationQuerySet.as_manager()

    def __str__(self) -> str:
        return f"Invitation {self.pk}"

    def state(self, now: datetime) -> str:
        if self.used_at:
            return "Used"
        if self.withdrawn_at:
            return "Withdrawn"
        return "Open" if now < self.expires_at else "Expired"
