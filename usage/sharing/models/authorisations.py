"""What customers have agreed to share."""

from datetime import datetime
from typing import Self

from django.conf import settings
from django.db import models
from django.db.models import Case, Exists, F, OuterRef, Q, When

from usage.models import Customer, ServiceDeliveryPoint, Tenancy
from usage.series.units import Measure
from usage.sharing import scopes
from usage.sharing.models.third_parties import ThirdParty


def _checked(condition: Q | Exists) -> Q:
    """A condition that nearly every row meets, as a test of each row.

    PostgreSQL would take it for a join that nearly no row survives, and plan for a single row.
    """
    return Q(Case(When(condition, then=True), default=False))


def _is_live(now: datetime, path: str = "") -> Q:
    """The condition for the authorisation at the end of `path` to be in force."""

    def where(**lookups: object) -> Q:
        return Q(**{path + name: value for name, value in lookups.items()})

    still_a_login = Customer.users.through.objects.filter(
        customer=OuterRef(f"{path}customer"), user=OuterRef(f"{path}granted_by")
    )
    return (
        where(revoked_at=None, third_party__suspended=False, granted_by__is_active=True)
        & (where(expires_at=None) | where(expires_at__gt=now))
        & _checked(Exists(still_a_login))
        & _checked(~where(third_party__approved=F(f"{path}customer__sandbox")))
    )


class AuthorisationQuerySet(models.QuerySet["CustomerAuthorisation"]):
    def live(self, now: datetime) -> Self:
        return self.filter(_is_live(now))


class CustomerAuthorisation(models.Model):
    """One consent of one customer to one third party. Each stands or falls alone."""

    class Revoker(models.TextChoices):
        CUSTOMER = "customer", "the customer"
        THIRD_PARTY = "third_party", "the third party"
        STAFF = "staff", "the utility"

    third_party = models.ForeignKey(ThirdParty, models.PROTECT, related_name="authorisations")
    customer = models.ForeignKey(Customer, models.CASCADE, related_name="authorisations")
    granted_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+"
    )
    granted_at = models.DateTimeField()
    requested_scope = models.TextField()
    scope = models.TextField("granted scope")
    shares_usage = models.BooleanField()
    shares_account = models.BooleanField()
    measure_keys = models.JSONField(null=True, blank=True, help_text="Empty for every kind.")
    history_start = models.DateField(
        null=True, blank=True, help_text="From midnight at each point. Empty for all history."
    )
    expires_at = models.DateTimeField(null=True, blank=True, help_text="Empty for no end.")
    daily_only = models.BooleanField("daily totals only", default=False)
    revoked_at = models.DateTimeField(null=True, blank=True)
    revoked_by = models.CharField(max_length=16, choices=Revoker, blank=True)
    revoked_by_user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="+"
    )
    stated_name = models.CharField(
        "third party's name at the time", max_length=255, blank=True, db_default=""
    )
    stated_purpose = models.TextField("purpose at the time", blank=True, db_default="")
    stated_at = models.DateTimeField(
        null=True, blank=True, help_text="When those were copied, if not at the time of consent."
    )
    version = models.PositiveIntegerField(default=1, db_default=1)
    amended_at = models.DateTimeField("last changed", null=True, blank=True)
    warned_for = models.DateTimeField(
        null=True, blank=True, help_text="The end of which the customer has been reminded."
    )

    objects = AuthorisationQuerySet.as_manager()

    class Meta:
        default_permissions = ["view"]
        permissions = [("revoke_customerauthorisation", "Can revoke customer authorisation")]

    def __str__(self) -> str:
        return f"{self.customer} to {self.third_party}"

    @property
    def delegates_trading(self) -> bool:
        return scopes.TRADE in scopes.rights_of(self.scope)

    @property
    def measures(self) -> frozenset[Measure] | None:
        keys = self.measure_keys
        return None if keys is None else frozenset(map(Measure.from_key, keys))


class AuthorisedPointQuerySet(models.QuerySet["AuthorisedPoint"]):
    def live(self, now: datetime) -> Self:
        """Those still covered. A move-out ends the cover, unless it came before the consent."""
        return self.filter(
            _is_live(now, "authorisation__"),
            Q(tenancy__end=None)
            | Q(tenancy__end__gt=now)
            | Q(tenancy__end__lt=F("authorisation__granted_at")),
            _checked(Q(tenancy__agreement__customer=F("authorisation__customer"))),
            _checked(Q(tenancy__point=F("point"))),
            removed_at=None,
        )


class AuthorisedPoint(models.Model):
    """A chosen tenancy. Its point is kept too, so that editing the tenancy shares nothing new."""

    authorisation = models.ForeignKey(
        CustomerAuthorisation, models.CASCADE, related_name="points", db_index=False
    )
    tenancy = models.ForeignKey(Tenancy, models.CASCADE, related_name="authorised_points")
    point = models.ForeignKey(ServiceDeliveryPoint, models.CASCADE, related_name="+")
    opaque_id = models.CharField("ID for the third party", max_length=64, db_index=True)
    removed_at = models.DateTimeField(
        null=True, blank=True, help_text="When the customer took it out of the authorisation."
    )

    objects = AuthorisedPointQuerySet.as_manager()

    class Meta:
        default_permissions = ()
        constraints = [
            models.UniqueConstraint(fields=["authorisation", "tenancy"], name="tenancy_chosen_once")
        ]

    def __str__(self) -> str:
        return str(self.point)


class Reach(models.Model):
    """What an authorised point covered when last looked at. `usage.sharing.reach` keeps it.

    It outlives the point, so that the third party can learn of the end.
    """

    authorised_point = models.OneToOneField(
        AuthorisedPoint,
        models.DO_NOTHING,
        primary_key=True,
        db_constraint=False,
        related_name="reach",
    )
    authorisation = models.ForeignKey(
        CustomerAuthorisation, models.DO_NOTHING, db_constraint=False, related_name="+"
    )
    third_party = models.ForeignKey(ThirdParty, models.CASCADE, related_name="+", db_index=False)
    opaque_id = models.CharField(max_length=64)
    live = models.BooleanField()
    terms = models.TextField()
    start = models.DateTimeField()
    end = models.DateTimeField()
    sequence = models.BigIntegerField(help_text="The change at which it last grew, or ended.")
    terms_sequence = models.BigIntegerField(
        default=0, db_default=0, help_text="The change at which its terms last became others."
    )

    class Meta:
        default_permissions = ()
        indexes = [models.Index(fields=["third_party", "sequence"], name="reach_by_third_party")]

    def __str__(self) -> str:
        return self.opaque_id
