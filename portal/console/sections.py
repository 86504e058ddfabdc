"""The admin's list of models, grouped by the work that staff do and not by app."""

from typing import Any

# A model goes under its own label if that is here, else under its app's, else last.
_SECTIONS = {
    "Customers": (
        "usage.customer usage.customeragreement usage.tenancy accounts.invitation privacy alerts"
    ),
    "Points and meters": (
        "usage.servicedeliverypoint usage.unassignedpoint usage.meterasset console.silentmeter"
    ),
    "Readings": (
        "usage.flag console.shortfall usage.meterreading usage.intervalreading "
        "usage.usagesummary usage"
    ),
    "Imports": "intake.submission console.failedimport usage.source intake",
    "Sharing": (
        "sharing.thirdparty sharing.customerauthorisation sharing.accesslogentry developers "
        "sharing console.failingnotification"
    ),
    "Market": "market.party market.market market",
    "Logins and roles": "accounts auth account mfa socialaccount",
    "Installation": "audit branding usage.servicesupplier mail jobs",
}
_PLACES = {
    label: (section, rank)
    for section, labels in _SECTIONS.items()
    for rank, label in enumerate(labels.split())
}
_LAST = ("Installation", len(_PLACES))


def in_sections(apps: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Django's app list, regrouped in the same shape."""
    models = [model for app in apps for model in app["models"]]
    sections = []
    for number, name in enumerate(_SECTIONS):
        if own := sorted((model for model in models if _place(model)[0] == name), key=_place):
            sections.append({"name": name, "app_label": f"section-{number}", "models": own})
            sections[-1]["app_url"] = own[0]["admin_url"] or own[0]["add_url"]
    return sections


def _place(model: dict[str, Any]) -> tuple[str, int]:
    meta = model["model"]._meta
    return _PLACES.get(meta.label_lower) or _PLACES.get(meta.app_label, _LAST)
