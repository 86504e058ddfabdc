from django.db import models
from django.db.models import Q


class Job(models.Model):
    """Work to be done in the background. A periodic job is one row that falls due repeatedly."""

    class State(models.TextChoices):
        WAITING = "waiting"
        RUNNING = "running"
        DONE = "done"
        FAILED = "failed"

    kind = models.CharField(max_length=100)
    arguments = models.JSONField(default=dict)
    key = models.CharField(max_length=255, blank=True)
    periodic = models.BooleanField(default=False)
    state = models.CharField(max_length=10, choices=State, default=State.WAITING)
    attempts = models.PositiveIntegerField(default=0)
    lease = models.UUIDField(null=True, help_text="Names the one attempt that may finish the job.")
    result = models.JSONField(null=True)
    error = models.TextField(blank=True)
    created_at = models.DateTimeField()
    due_at = models.DateTimeField()
    started_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)

    class Meta:
        indexes = [models.Index(fields=["state", "due_at"])]
        constraints = [
            models.UniqueConstraint(
                fields=["kind", "key"],
                condition=Q(started_at=None) & ~Q(key=""),
                name="one_unstarted_job_per_key",
            ),
            models.UniqueConstraint(
                fields=["kind"], condition=Q(periodic=True), name="one_row_per_periodic_job"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.kind} #{self.pk}"
