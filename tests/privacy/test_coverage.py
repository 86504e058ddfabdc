"""A new model that refers to a person fails here until export and erasure have been thought of."""

from django.apps import apps
from django.db import models

from portal.privacy.export.tables import TABLES

PEOPLE = {"accounts.User", "usage.Customer", "usage.CustomerAgreement", "usage.Tenancy"}
PEOPLE |= {"market.Party", "sharing.CustomerAuthorisation"}
LOOSE_REFERENCES = {"email", "to", "customer_id", "user_id", "party_key"}

EXPORTED_BY_HAND = {"market.Tender", "market.Transaction"}
NOT_EXPORTED = {
    "admin.LogEntry": "staff's own history; the audit log has what concerns the customer",
    "developers.Developer": "not a customer",
    "developers.SandboxLogin": "made up",
    "market.Listener": "an agent's subscription",
    "market.Notice": "a transaction's place in a feed",
    "market.StoredReply": "a short-lived copy of an answer about exported tenders",
    "market.Ticker": "a subscription to public prices",
    "privacy.Erasure": "exists only once there is nobody to ask",
    "sharing.DeviceGrant": "never issued",
    "sharing.Grant": "a secret",
    "sharing.IDToken": "never issued",
    "sharing.Reach": "a working copy of the exported points of a consent",
    "sharing.RefreshToken": "a secret",
    "sharing.ThirdParty": "a company",
}

# These rows go, and whatever cascades from them.
DELETED = {"accounts.User", "usage.CustomerAgreement", "usage.Tenancy"}
HANDLED = {
    **dict.fromkeys(["accounts.Invitation", "mail.Message", "market.StoredReply"], "deleted"),
    **dict.fromkeys(["market.Listener", "market.ScheduleVersion", "market.Ticker"], "deleted"),
    **dict.fromkeys(["sharing.AccessLogEntry", "sharing.ConsentChange"], "deleted"),
    **dict.fromkeys(["market.Party", "market.Quote", "market.Tender"], "renamed"),
    **dict.fromkeys(["usage.Customer", "privacy.PrivacyRequest"], "blanked"),
    **dict.fromkeys(["market.Notice", "market.Statement", "market.Transaction"], "the books"),
    **dict.fromkeys(["audit.AuditEntry", "privacy.Erasure", "sharing.Reach"], "names nobody"),
    "sharing.CustomerAuthorisation": "revoked, so that its third party can learn of the end",
    "developers.Developer": "not a customer",
}


def personal_models():
    return {
        model._meta.label: model
        for model in apps.get_models()
        if not model._meta.proxy
        and (model._meta.label in PEOPLE or any(map(_refers_to_a_person, model._meta.get_fields())))
    }


def _refers_to_a_person(field):
    target = field.related_model and field.related_model._meta.label
    return field.concrete and (target in PEOPLE or field.name in LOOSE_REFERENCES)


def _cascades(model):
    return any(
        field.remote_field.on_delete is models.CASCADE
        and field.related_model._meta.label in DELETED
        for field in model._meta.fields
        if field.is_relation
    )


def test_each_is_exported_or_excused():
    exported = {table.model for table in TABLES} | EXPORTED_BY_HAND
    assert personal_models().keys() - exported == NOT_EXPORTED.keys()


def test_each_is_erased_or_excused():
    left = {label for label, model in personal_models().items() if not _cascades(model)}
    assert left - DELETED == HANDLED.keys()
