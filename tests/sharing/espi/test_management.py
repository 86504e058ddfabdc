from datetime import timedelta

import pytest
from django.test import Client

from tests.feeds import USAGE_URL, bearer, share
from tests.sharing.espi.pulling import document, kinds, links, pages, texts
from tests.sharing.flow import register
from usage.models import MeterAsset, MeterInstallation
from usage.sharing.espi.addresses import Addresses
from usage.sharing.models import AccessLogEntry


def test_no_kind_of_token_stands_in_for_another(home):
    customer, pk = home.grant(scope="FB=1_4_51")
    tokens = {"A": customer, "C": home.client, "R": bearer(home.party, scope="FB=36_40")}
    at, expired = home.at, bearer(home.party, lifetime=timedelta(0))
    needs = {
        at.application_information: "R",
        f"{at.root}/Authorization": "C",
        at.authorization(pk): "C",
        at.client_authorization: "C",
        f"{at.root}/ReadServiceStatus": "C",
        at.bulk: "C",
        at.resource(pk): "A",
        at.customer_resource(pk): "A",
        f"{at.root}/LocalTimeParameters": "A",
    }
    for url, right in needs.items():
        document(tokens[right].get(url))
        assert {tokens[kind].get(url).status_code for kind in tokens if kind != right} == {403}
        assert Client().get(url).status_code == (403 if url == at.resource(pk) else 401)
        assert expired.get(url).status_code == 401
    assert tokens["R"].get(USAGE_URL).status_code == 403
    for wrong in (Client(), customer, tokens["R"]):
        assert wrong.delete(at.authorization(pk)).status_code == 403


def test_what_is_not_yours_does_not_exist(home):
    (client, _), (_, sibling) = home.grant(scope="usage account"), home.grant()
    rival = register(name="Rival")[0]
    theirs, pk = Addresses(rival, home.at.site), share(rival, home.tenancy).pk
    responses = [
        client.get(home.at.resource(sibling)),
        client.get(home.at.customer_resource(sibling)),
        client.get(theirs.resource(pk)),
        client.get(f"{home.at.root}/Batch/Subscription/1"),
        home.client.get(theirs.authorization(pk)),
        home.client.get(f"{home.at.root}/Authorization/1"),
        home.client.delete(theirs.authorization(pk)),
        home.client.delete(home.at.authorization(pk)),
        home.client.get(theirs.bulk),
        bearer(home.party, scope="FB=44").get(theirs.application_information),
    ]
    assert len({(one.status_code, one.content) for one in responses}) == 1
    assert responses[0].status_code == 404


def test_deleting_an_authorization_ends_it_and_keeps_the_record(home):
    (client, pk), _ = home.grant(), home.grant(history_start="2026-01-06")
    assert texts(document(home.client.delete(home.at.authorization(pk))), "status") == ["0"]
    assert client.get(home.at.resource(pk)).status_code == 401
    found = pages(home.client, f"{home.at.root}/Authorization", {"max-results": 1})
    ended, live = map(document, found)
    assert (texts(ended, "status"), texts(live, "status")) == (["0"], ["1"])
    assert texts(ended, "resourceURI") == [home.at.resource(pk)]
    assert texts(live.find(".//{*}publishedPeriod"), "start") == ["1767679200"]


def test_the_authorization_feed_takes_no_query_per_entry(home, django_assert_max_num_queries):
    for _ in range(30):
        share(home.party, home.tenancy)
    with django_assert_max_num_queries(15):
        assert len(kinds(document(home.client.get(f"{home.at.root}/Authorization")))) == 30


@pytest.mark.parametrize("fields", [{"redirect_uris": []}, {"purpose": "<&>\x01" * 200}])
def test_application_information_is_valid_and_holds_no_secret(db, settings, fields):
    settings.GREEN_BUTTON_CERTIFICATE = "made-up"
    party, _ = register(**fields)
    root = document(bearer(party, scope="FB=36_40").get(Addresses(party).application_information))
    assert texts(root, "client_id") == [party.client_id]
    assert texts(root, "client_secret") == texts(root, "registration_access_token") == [None]
    assert links(root, "related") == ["https://cert.greenbuttonalliance.org/certificate/made-up"]


def test_the_customer_feed_ties_an_address_to_its_usage_point(home):
    MeterInstallation.objects.create(meter=MeterAsset.objects.create(mrid="m1"), point=home.point)
    client, pk = home.grant(scope="FB=4_51")
    root = document(client.get(home.at.customer_resource(pk)))
    assert AccessLogEntry.objects.get().route == "Green Button account details"
    assert kinds(root) == [
        "Customer",
        "CustomerAccount",
        "CustomerAgreement",
        "ServiceLocation",
        "Meter",
    ]
    assert (texts(root, "accountId"), texts(root, "serialNumber")) == (["c1"], ["m1"])
    assert "Barn <&>" in texts(root, "title")
    assert "1 Lane" in texts(root, "addressGeneral")
    assert kinds(document(client.get(texts(root, "UsagePoint")[0]))) == ["UsagePoint"]
    for entry in root.findall("{*}entry"):
        [own], [up] = links(entry, "self"), links(entry, "up")
        assert own in links(document(client.get(up)), "self")
        for other in links(entry, "related"):
            assert own in links(document(client.get(other)), "related")
