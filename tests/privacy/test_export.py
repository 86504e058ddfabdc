import csv
import io
import os

from allauth.mfa.models import Authenticator
from django.test import Client

from market.settlement.issuing import settle
from portal.privacy import requests
from portal.privacy.export.archive import Part, _zipped
from tests.privacy.story import ACCOUNT, EMAIL, MOVED_IN, MOVED_OUT, NOW, unzipped
from usage.audit.models import AuditEntry
from usage.sharing.models import AccessToken, PersonalToken


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_it_holds_all_that_is_hers_and_nothing_else(story):
    settle(story.terms, now=NOW)
    Authenticator.objects.create(user=story.user, type="totp", data={"secret": "TOPSECRET"})
    for user, message in ((story.user, "=1+1"), (story.landlord, "A private matter")):
        requests.ask(
            customer=story.customer, user=user, kind="correction", message=message, now=NOW
        )
    files = unzipped(story.client.post("/privacy/download/").getvalue())

    assert all(name in files["README.txt"] for name in files if name.endswith(".csv"))
    assert {name for name in files if name.endswith(".csv") and not rows(files[name])} == {
        *("accounts/meters.csv", "alerts/sent.csv", "login/invitations.csv", "market/quotes.csv"),
        *("login/single-sign-on.csv", "market/calendar-links.csv", "sharing/auditors.csv"),
        "sharing/changes.csv",
    }
    assert any(name.startswith("sharing/receipts/") for name in files)
    assert rows(files["login/login.csv"])[0]["email"] == EMAIL
    assert rows(files["accounts/accounts.csv"])[0]["account"] == ACCOUNT
    assert [one["message"] for one in rows(files["privacy/requests.csv"])] == ["'=1+1"]
    for name, count in (("readings", 60), ("earlier-readings", 61)):
        own = [one for one in rows(files[f"usage/{name}.csv"]) if one["point"] == "P1"]
        assert len(own) == count
        assert min(one["start"] for one in own) == MOVED_IN.isoformat()
        assert max(one["end"] for one in own) == MOVED_OUT.isoformat()
    assert [one["amount"] for one in rows(files["usage/bills.csv"])] == ["12.34"]
    (bought,) = rows(files["market/transactions.csv"])
    assert (bought["side"], bought["quantity"], bought["price"]) == ("buy", "5", "12.00")

    secrets = [story.token, story.user.password, "TOPSECRET", PersonalToken.objects.get().digest]
    secrets.append(AccessToken.objects.get().token_checksum)
    others = ["rival", "Rival", "landlord@", "Sam", "AFTER-1", "BEFORE-1", "A private matter"]
    assert [one for one in secrets + others if one in "".join(files.values())] == []
    assert AuditEntry.objects.filter(action="privacy.exported").count() == 1
    assert Client().post("/privacy/download/").status_code == 302


def test_the_zip_leaves_as_it_is_written():
    pieces = (os.urandom(5000).hex() for _ in range(400))
    sent = list(_zipped([Part("usage/big.csv", "", pieces)], NOW))
    assert max(map(len, sent)) < 200_000
    assert len(unzipped(b"".join(sent))["usage/big.csv"]) == 4_000_000
