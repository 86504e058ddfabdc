"""What is traded, and on which terms. Prices and quantities are the integers that CTS sends."""

from datetime import datetime
from zoneinfo import ZoneInfo

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator, RegexValidator
from django.db import models

from usage.models.fields import choices_of, validate_time_zone
from usage.series.units import BASE_UNITS


def _refuse_changes(row: models.Model, fields: str, *, tendered: models.Q) -> None:
    """Stored tenders would change their meaning with these fields."""
    if row.pk is None or not Instrument.objects.filter(tendered, tenders__isnull=False).exists():
        return
    stored = type(row)._default_manager.filter(pk=row.pk).values(*fields.split()).get()
    if changed := [name for name in stored if row.serializable_value(name) != stored[name]]:
        names = ", ".join(name.replace("_", " ") for name in changed)
        raise ValidationError(f"Tenders exist, so these cannot change: {names}. Open a new market.")


class Marketplace(models.Model):
    """The one marketplace of an installation."""

    name = models.CharField(max_length=255)

    def __str__(self) -> str:
        return self.name


class Resource(models.Model):
    designator = models.PositiveSmallIntegerField(
        unique=True, help_text="R_ID. Delivery knows 2 as energy, 5 as water and 7 as gas."
    )
    name = models.CharField(max_length=255)
    unit = models.CharField(max_length=16, choices=choices_of(BASE_UNITS), default="Wh")

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        _refuse_changes(
            self, "designator unit", tendered=models.Q(market__product__resource=self.pk)
        )


class Product(models.Model):
    resource = models.ForeignKey(Resource, models.PROTECT, related_name="products")
    name = models.CharField(max_length=255)
    duration = models.PositiveIntegerField(
        default=3600,
        validators=[MinValueValidator(60), MaxValueValidator(86400)],
        help_text="T_GRAIN: the length of an instrument, in seconds.",
    )
    quantity_scale = models.SmallIntegerField(
        default=3,
        validators=[MinValueValidator(-6), MaxValueValidator(9)],
        help_text="Q_SCALE: a quantity counts this power of ten of the unit. 3 makes Wh into kWh.",
    )
    quantity_grain = models.PositiveIntegerField(
        default=1, validators=[MinValueValidator(1)], help_text="Q_GRAIN: it divides each quantity."
    )
    price_grain = models.PositiveIntegerField(
        default=1,
        validators=[MinValueValidator(1)],
        help_text="PRICE_GRAIN: it divides each price.",
    )
    warrant = models.CharField(max_length=255, blank=True, help_text="Such as local solar.")

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        fixed = "resource duration quantity_scale quantity_grain price_grain"
        _refuse_changes(self, fixed, tendered=models.Q(market__product=self.pk))


class Market(models.Model):
    class Engine(models.TextChoices):
        ORDER_BOOK = "order_book"
        AUCTION = "auction"

    mrid = models.SlugField("ID", unique=True, help_text="In its URL.")
    name = models.CharField(max_length=255)
    marketplace = models.ForeignKey(Marketplace, models.PROTECT, related_name="markets")
    product = models.OneToOneField(Product, models.PROTECT, related_name="market")
    engine = models.CharField(max_length=16, choices=Engine, default=Engine.ORDER_BOOK)
    party_mrid = models.SlugField(
        "party ID", unique=True, help_text="MPARTYID: the counterparty in its trades."
    )
    currency = models.CharField(
        max_length=3, default="USD", validators=[RegexValidator("^[A-Z]{3}$", "Such as USD.")]
    )
    price_fraction = models.PositiveSmallIntegerField(
        default=4,
        validators=[MaxValueValidator(9)],
        help_text="PRICE_FRAC: with 4, the price 1250 is 0.1250 for each unit of quantity.",
    )
    time_zone = models.CharField(max_length=64, validators=[validate_time_zone])
    time_offset = models.PositiveIntegerField(
        default=0, help_text="T_OFFSET: instruments are counted from midnight plus these seconds."
    )
    bilateral_ok = models.BooleanField("bilateral tenders allowed", default=False)
    gate_lead = models.PositiveIntegerField(
        default=0, help_text="Tendering closes this many seconds before an instrument starts."
    )
    gate_time = models.TimeField(
        null=True,
        blank=True,
        help_text="Or, for a day-ahead market, at this local time on the day before.",
    )
    horizon_days = models.PositiveSmallIntegerField(
        default=366, help_text="How far ahead tenders are taken."
    )
    publishes_depth = models.BooleanField(
        default=False, help_text="Its prices page shows open tenders' prices and sizes, unnamed."
    )
    halted = models.BooleanField(default=False, help_text="Nothing trades. Cancelling still works.")

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        fixed = "product engine currency price_fraction time_zone time_offset gate_lead gate_time"
        _refuse_changes(self, fixed, tendered=models.Q(market=self.pk))

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone)


class Instrument(models.Model):
    """A market's product for one interval. Whoever changes its book locks this row first."""

    market = models.ForeignKey(Market, models.PROTECT, related_name="instruments", db_index=False)
    start = models.DateTimeField()
    end = models.DateTimeField()
    gate_closes_at = models.DateTimeField()
    cleared_at = models.DateTimeField(null=True, blank=True)
    clearing_price = models.BigIntegerField(null=True, blank=True)

    class Meta:
        default_permissions = ["view"]
        constraints = [models.UniqueConstraint(fields=["market", "start"], name="one_instrument")]
        indexes = [
            models.Index(
                fields=["market", "gate_closes_at"],
                condition=models.Q(cleared_at=None),
                name="uncleared_instruments",
            )
        ]

    def __str__(self) -> str:
        return f"{self.market} {self.start.astimezone(self.market.zone):%Y-%m-%d %H:%M %Z}"

    def is_closed(self, *, now: datetime) -> bool:
        """A request that read the clock before the gate may still get its lock after clearing."""
        return self.gate_closes_at <= now or self.cleared_at is not None
