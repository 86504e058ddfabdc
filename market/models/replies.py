from django.db import models


class StoredReply(models.Model):
    """The first answer to a requestId. It has no foreign keys, so writing one locks no party."""

    request_id = models.CharField(max_length=255)
    party_key = models.BigIntegerField(null=True)
    client_key = models.CharField(max_length=64)
    digest = models.CharField(max_length=64)
    payload = models.CharField(max_length=64)
    body = models.TextField()
    created_at = models.DateTimeField(db_index=True)

    class Meta:
        default_permissions = ()
        constraints = [
            models.UniqueConstraint(fields=["party_key", "request_id"], name="request_per_party"),
            # Registering and cancelling change a client's party, and may be sent again too.
            models.UniqueConstraint(fields=["client_key", "request_id"], name="request_per_client"),
        ]

    def __str__(self) -> str:
        return self.request_id
