from importlib import import_module

import pytest
import time_machine
from django.apps import apps

from tests.factories import at
from tests.sharing.espi.test_oauth import add_gas
from tests.sharing.flow import Flow
from usage.sharing.models import CustomerAuthorisation, ThirdParty

pytestmark = pytest.mark.django_db


@time_machine.travel(at("2026-03-09T03:00"), tick=False)
def test_it_keeps_what_was_agreed_and_lists_each_change():
    flow = Flow.start(purpose="To find <b>you</b>\na tariff.")
    add_gas(flow)
    flow.tokens({"history": "30", "until": "30"}, scope="usage account")
    pk = flow.customer.authorisations.get().pk
    ThirdParty.objects.update(name="Adverts", purpose="To sell your data.")
    flow.change(points=[flow.tenancy.point_id], detail="daily", account=None, history="0")
    flow.change(until="revoked")
    flow.browser.post(f"/sharing/{pk}/revoke/")

    download = flow.browser.get(f"/sharing/{pk}/receipt.txt")
    assert download["Content-Disposition"].startswith('attachment; filename="consent-receipt-')
    _, parties, agreed, since, current = (part.splitlines() for part in download.text.split("\n\n"))
    assert parties == [
        "Account: Made-up Bakery (c1)",
        "Agreed by: login@example.com",
        "Agreed on: 8 March 2026, 22:00 CDT",
        "Shared with: Advice (now Adverts)",
        "Its purpose: To find <b>you</b> a tariff.",
    ]
    assert {
        "Meters: Shop (electricity); Stove (gas)",
        "Detail: Full detail",
        "How far back: From 6 February 2026",
        "Name and address: Shared",
        "How long: Until the end of 7 April 2026",
    } <= set(agreed)
    assert since[1:] == [
        "8 March 2026, 22:00 CDT: Changed by login@example.com",
        "  No longer shared: Stove (gas)",
        "  No longer shared: Gas you used (therm)",
        "  No longer shared: Your name, address and account number",
        "  Limited to daily totals",
        "  History now starts on 8 March 2026",
        "8 March 2026, 22:00 CDT: Changed by login@example.com",
        "  Extended: until you stop it, instead of until the end of 7 April 2026",
        "8 March 2026, 22:00 CDT: Revoked by login@example.com",
    ]
    assert "Meters: Shop (electricity)" in current
    page = flow.browser.get(f"/sharing/{pk}/receipt/").text
    assert "To find &lt;b&gt;you" in page
    assert "To sell your data" not in page


def test_an_earlier_consent_gets_a_receipt_that_says_where_its_purpose_is_from(flow):
    old, new = flow.grant(expires_at=at("2020-01-01")), flow.grant()
    CustomerAuthorisation.objects.filter(pk=old.pk).update(stated_name="", stated_purpose="")
    import_module("usage.sharing.migrations.0003_stated_purposes").copy_purposes(apps, None)
    ThirdParty.objects.update(purpose="Something else.")
    earlier, later = (flow.browser.get(f"/sharing/{one.pk}/receipt.txt").text for one in (old, new))
    assert "To find you a tariff.; This is its wording of" in earlier
    assert "31 December 2019, 18:00 CST: Expired" in earlier
    assert "wording" not in later
