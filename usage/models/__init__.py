from usage.models.customers import Customer, CustomerAgreement, ServiceSupplier
from usage.models.points import MeterAsset, MeterInstallation, ServiceDeliveryPoint, Tenancy
from usage.models.readings import IntervalBlock, IntervalReading, ReplacedBlock, Source
from usage.models.series import MeterReading, ReadingType

__all__ = [
    "Customer",
    "CustomerAgreement",
    "IntervalBlock",
    "IntervalReading",
    "MeterAsset",
    "MeterInstallation",
    "MeterReading",
    "ReadingType",
    "ReplacedBlock",
    "ServiceDeliveryPoint",
    "ServiceSupplier",
    "Source",
    "Tenancy",
]
