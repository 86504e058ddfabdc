from django.urls import URLPattern, re_path

from usage.sharing.espi import views
from usage.sharing.espi.base import EspiView
from usage.sharing.espi.customer import KINDS

app_name = "espi"

_GRANT, _ITEM = "(?P<grant>[^/]+)", "(?P<item>[^/]+)"
_POINTS = f"Subscription/{_GRANT}/UsagePoint"
_POINT = f"{_POINTS}/(?P<point>[^/]+)"
_CUSTOMER = f"RetailCustomer/{_GRANT}/(?P<kind>{'|'.join(KINDS)})"
_COLLECTIONS = {
    "meter-reading": f"{_POINT}/MeterReading",
    "interval-block": f"{_POINT}/MeterReading/(?P<reading>[^/]+)/IntervalBlock",
    "usage-summary": f"{_POINT}/UsageSummary",
    "quality-summary": f"{_POINT}/ElectricPowerQualitySummary",
    "reading-type": "ReadingType",
    "local-time": "LocalTimeParameters",
}


def _route(pattern: str, view: type[EspiView], name: str) -> URLPattern:
    return re_path(rf"^{pattern}\Z", view.as_view(), name=name)


urlpatterns = [
    _route("ApplicationInformation", views.ApplicationInformation, "client-applications"),
    _route(f"ApplicationInformation/{_ITEM}", views.ApplicationInformation, "client-application"),
    _route("Authorization", views.Authorizations, "client-authorizations"),
    _route(f"Authorization/{_ITEM}", views.Authorization, "client-authorization"),
    _route("ReadServiceStatus", views.ServiceStatus, "client-status"),
    _route("(?:UsagePoint|MeterReading|IntervalBlock)", views.UtilityOnly, "utility-only"),
    _route(f"Batch/Bulk/{_ITEM}", views.Bulk, "bulk"),
    _route(f"Batch/RetailCustomer/{_GRANT}", views.RetailCustomer, "customer-batch"),
    _route(_CUSTOMER, views.RetailCustomer, "customer-resources"),
    _route(f"{_CUSTOMER}/{_ITEM}", views.RetailCustomer, "customer-resource"),
    _route(f"Batch/Subscription/{_GRANT}", views.Subscription, "usage-batch"),
    _route(f"Batch/{_POINT}", views.Subscription, "usage-point-batch"),
    _route(_POINTS, views.UsageCollection, "usage-points"),
    _route(_POINT, views.UsageItem, "usage-point"),
    *(_route(up, views.UsageCollection, f"usage-{name}-list") for name, up in _COLLECTIONS.items()),
    *(
        _route(f"{up}/{_ITEM}", views.UsageItem, f"usage-{name}")
        for name, up in _COLLECTIONS.items()
    ),
]
