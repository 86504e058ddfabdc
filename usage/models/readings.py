"""Readings as stored: day blocks, the readings they replaced, and where each came from."""

from django.db import models

from usage.formats.records import MAX_TEXT
from usage.models.fields import ExactDecimalField
from usage.models.series import MeterReading

# A block holds one local day, so even at a reading a second it has fewer than this. A reading's
# ID is its block's times this, plus its place in the block.
READINGS_PER_BLOCK = 100_000


class Source(models.Model):
    """One change to the readings. Make one with `usage.storage.sources.recording`."""

    class Kind(models.TextChoices):
        IMPORT = "import"
        CORRECTION = "correction"
        ESTIMATE = "estimate"
        UNDO = "undo"

    kind = models.CharField(max_length=16, choices=Kind, default=Kind.IMPORT)
    name = models.CharField(max_length=MAX_TEXT)
    sender = models.CharField(max_length=MAX_TEXT, blank=True)
    reason = models.TextField(blank=True)
    format = models.CharField(max_length=32, blank=True)
    arrived_at = models.DateTimeField()
    report = models.JSONField(default=dict, blank=True)
    sequence = models.BigIntegerField(
        null=True, unique=True, help_text="Its place in the order in which changes were committed."
    )
    undone_by = models.ForeignKey("self", models.PROTECT, null=True, blank=True, related_name="+")

    def __str__(self) -> str:
        return self.name


class ChangeCounter(models.Model):
    """One row, which numbers changes in the order in which they commit."""

    value = models.BigIntegerField(default=0)

    def __str__(self) -> str:
        return str(self.value)


class PackedRun(models.Model):
    """A run in one row. `usage.storage.packing` writes and reads these columns."""

    series = models.ForeignKey(MeterReading, models.CASCADE, db_index=False)
    start = models.DateTimeField()
    end = models.DateTimeField()
    duration = models.BigIntegerField(help_text="Of each reading, in seconds.")
    exponent = models.SmallIntegerField(help_text="Each value counts this power of ten.")
    values = models.TextField(help_text="A JSON array of integers.")
    quality = models.TextField(blank=True, help_text="Of every reading, if they are all alike.")
    qualities = models.TextField(blank=True, help_text="Otherwise, a JSON array.")
    costs = models.TextField(blank=True, help_text="A JSON array, in 1/100,000 of the currency.")
    source = models.ForeignKey(
        Source,
        models.PROTECT,
        related_name="+",
        db_index=False,
        help_text="The newest among its readings.",
    )
    sources = models.TextField(blank=True, help_text="A JSON array of source IDs, if they differ.")

    class Meta:
        abstract = True


class IntervalBlock(PackedRun):
    """The current readings of one series, local day and run."""

    total = ExactDecimalField(help_text="In the series' unit.")
    changed_by = models.ForeignKey(Source, models.PROTECT, related_name="blocks")
    changed_at = models.DateTimeField()

    class Meta:
        default_related_name = "blocks"
        constraints = [
            # Keyed by end, so that a search for recent readings skips a series' history.
            models.UniqueConstraint(fields=["series", "end", "duration"], name="one_block_per_run")
        ]
        indexes = [
            models.Index(fields=["source"], name="blocks_by_source"),
            models.Index(fields=["source"], condition=~models.Q(sources=""), name="mixed_blocks"),
        ]

    def __str__(self) -> str:
        return f"{self.start:%Y-%m-%d %H:%M} to {self.end:%Y-%m-%d %H:%M} UTC"


class ReplacedBlock(PackedRun):
    """Readings that later ones replaced."""

    replaced_by = models.ForeignKey(Source, models.PROTECT, related_name="replaced_blocks")

    class Meta:
        default_related_name = "replaced_blocks"
        indexes = [models.Index(fields=["series", "end"], name="replaced_by_series")]

    def __str__(self) -> str:
        return f"{self.start:%Y-%m-%d %H:%M} to {self.end:%Y-%m-%d %H:%M} UTC"


class Repeat(models.Model):
    """Readings that a source sent again unchanged. They stay if their first source is undone."""

    series = models.ForeignKey(MeterReading, models.CASCADE, related_name="+", db_index=False)
    source = models.ForeignKey(Source, models.CASCADE, related_name="repeats")
    start = models.DateTimeField()
    end = models.DateTimeField()
    duration = models.BigIntegerField()

    class Meta:
        indexes = [models.Index(fields=["series", "end"], name="repeats_by_series")]

    def __str__(self) -> str:
        return f"{self.start:%Y-%m-%d %H:%M} to {self.end:%Y-%m-%d %H:%M} UTC"


class IntervalReading(models.Model):
    """One current reading, from a read-only view over the blocks. Filter it by series or block."""

    id = models.BigIntegerField(primary_key=True)
    block = models.ForeignKey(IntervalBlock, models.DO_NOTHING, related_name="readings")
    series = models.ForeignKey(MeterReading, models.DO_NOTHING, related_name="readings")
    start = models.DateTimeField()
    end = models.DateTimeField()
    value = ExactDecimalField(help_text="In the series' unit.")
    quality = models.TextField(help_text="Its qualities, joined by |. Empty means good.")
    cost = ExactDecimalField(null=True)
    source = models.ForeignKey(Source, models.DO_NOTHING, related_name="+")

    class Meta:
        managed = False
        default_permissions = ["view"]

    def __str__(self) -> str:
        return f"{self.value} from {self.start:%Y-%m-%d %H:%M} UTC"


class RetentionMark(models.Model):
    """One row: readings from before this have been removed for their age."""

    removed_before = models.DateTimeField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"Removed before {self.removed_before:%Y-%m-%d}"
