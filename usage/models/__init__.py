from usage.models.bills import UsageSummary
from usage.models.customers import Customer, CustomerAgreement, ServiceSupplier
from usage.models.flags import Flag
from usage.models.points import MeterAsset, MeterInstallation, ServiceDeliveryPoint, Tenancy
from usage.models.readings import (
    ChangeCounter,
    IntervalBlock,
    IntervalReading,
    Repeat,
    ReplacedBlock,
    RetentionMark,
    Source,
)
from usage.models.series import MeterReading, ReadingType
from usage.models.unassigned import UnassignedPoint

__all__ = [
    "ChangeCounter",
    "Customer",
    "CustomerAgreement",
    "Flag",
    "IntervalBlock",
    "IntervalReading",
    "MeterAsset",
    "MeterInstallation",
    "MeterReading",
    "ReadingType",
    "Repeat",
    "ReplacedBlock",
    "RetentionMark",
    "ServiceDeliveryPoint",
    "ServiceSupplier",
    "Source",
    "Tenancy",
    "UnassignedPoint",
    "UsageSummary",
]
