"""Customers' own tokens, and what is kept about the requests of every client."""

from django.conf import settings
from django.db import models

from usage.sharing.models.third_parties import ThirdParty


class PersonalToken(models.Model):
    """Lets a script read what one login can see, and do nothing else."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    name = models.CharField(max_length=60)
    digest = models.CharField(max_length=64, unique=True, editable=False)
    created_at = models.DateTimeField()
    last_used_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        default_permissions = ["view", "delete"]

    def __str__(self) -> str:
        return self.name


class RequestCount(models.Model):
    """How many requests a client has made in its latest minute."""

    client = models.CharField(max_length=64, primary_key=True)
    minute = models.BigIntegerField(help_text="Since 1970.")
    requests = models.PositiveIntegerField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.client


class Call(models.Model):
    """A third party's request, for its developer to look at. It has no query, body or token."""

    # No constraint: checking one would lock the third party's row on every request.
    third_party = models.ForeignKey(
        ThirdParty, models.CASCADE, related_name="calls", db_index=False, db_constraint=False
    )
    made_at = models.DateTimeField()
    method = models.CharField(max_length=8)
    path = models.CharField(max_length=200)
    status = models.PositiveSmallIntegerField()
    error = models.CharField(max_length=300, blank=True)

    class Meta:
        default_permissions = ()
        indexes = [models.Index(fields=["third_party", "-id"], name="calls_by_third_party")]

    def __str__(self) -> str:
        return f"{self.method} {self.path}"
