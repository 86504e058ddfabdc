"""The ready-made roles. Each names models, and what it may do with them."""

from collections.abc import Iterable

SUPPORT, METER_DATA, MARKET_OPERATOR, AUDITOR = (
    "Support",
    "Meter data",
    "Market operator",
    "Auditor",
)


def _may(verbs: str, app: str, models: str) -> set[str]:
    return {f"{app}.{verb}_{model}" for verb in verbs.split() for model in models.split()}


def _views(permissions: Iterable[str]) -> set[str]:
    return {name for name in permissions if ".view_" in name}


_EDIT = "view add change"
_SEES_USAGE = _may(
    "view",
    "usage",
    "servicesupplier customer customeragreement tenancy servicedeliverypoint meterasset "
    "meterinstallation meterreading readingtype intervalreading intervalblock usagesummary",
)

# Not `change_user` or `change_thirdparty`: a new password or secret is a way to act as its owner.
_SUPPORT = {
    *_SEES_USAGE,
    *_may(_EDIT, "usage", "customer customeragreement tenancy"),
    *_may("view", "accounts", "user"),
    *_may("view add", "accounts", "invitation"),
    *_may("view change", "privacy", "privacyrequest"),
    *_may("view approve", "sharing", "thirdparty"),
    *_may("view revoke", "sharing", "customerauthorisation"),
    *_may("view delete", "sharing", "personaltoken"),
    *_may("view retry", "sharing", "notification"),
    *_may("view", "sharing", "accesslogentry receiver attempt"),
    *_may("view retry", "mail", "message"),
    *_may("view", "developers", "developer"),
}

_METER_DATA = {
    *_SEES_USAGE,
    *_may(_EDIT, "usage", "servicesupplier servicedeliverypoint meterasset meterinstallation"),
    *_may("change", "usage", "readingtype"),
    *_may("view", "usage", "replacedblock source flag"),
    *(f"usage.{name}" for name in ("correct_reading", "dismiss_flag", "fill_gap", "undo_source")),
    *_may("view add download", "intake", "submission"),
    *_may(f"{_EDIT} delete", "intake", "profile"),
    *_may(_EDIT, "intake", "metersystem"),
}

# Not `add_party` or `add_measurementpoint`: entering a meter would put its usage on a statement.
_MARKET_OPERATOR = {
    *_may(_EDIT, "market", "marketplace resource product market settlementterms"),
    *_may("view change", "market", "party"),
    *_may("view delete", "market", "measurementpoint"),
    *_may("view add", "market", "quote"),
    *_may("view", "market", "instrument tender transaction statement"),
}

_AUDITOR = {
    *_views(_SUPPORT | _METER_DATA | _MARKET_OPERATOR),
    "audit.view_auditentry",
    "auth.view_group",
}

ROLES = {
    SUPPORT: _SUPPORT,
    METER_DATA: _METER_DATA,
    MARKET_OPERATOR: _MARKET_OPERATOR,
    AUDITOR: _AUDITOR,
}

# In the admin, and in no role.
SUPERUSER_ONLY = {"branding.brand", "jobs.job"}
