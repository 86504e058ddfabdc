from django.db import models


class Meter(models.Model):
    name = models.CharField(max_length=255, unique=True)

    def __str__(self) -> str:
        return self.name


class Reading(models.Model):
    meter = models.ForeignKey(Meter, models.CASCADE, db_index=False)
    start = models.DateTimeField()
    end = models.DateTimeField()
    value = models.DecimalField(max_digits=15, decimal_places=6)
    quality = models.CharField(max_length=16, blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["meter", "start"], name="one_reading")]

    def __str__(self) -> str:
        return f"{self.value} from {self.start}"


class Note(models.Model):
    """The one row that the bare view inserts."""

    text = models.TextField()

    def __str__(self) -> str:
        return self.text
