from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from tests.factories import make_point, move_in
from tests.sharing.flow import register
from usage.models import Customer
from usage.sharing.models import ThirdParty
from usage.sharing.pages.holders import who_has_access

URL = "/sharing/directory/"


def names(flow, **query):
    return [party.name for party in flow.browser.get(URL, query).context["page"]]


def add(name, **fields):
    ThirdParty.objects.filter(pk=register(name=name)[0].pk).update(**fields)


def test_it_lists_only_those_that_the_customer_could_share_with(flow, client):
    add("Suspended", suspended=True)
    add("Draft", approved=False)
    add("Own program", redirect_uris="")
    add("<i>Trader</i>", allowed_scopes="trade", website="javascript:void(0)")
    add("Solar", website="https://solar.example/")
    page = flow.browser.get(URL).text
    assert sorted(names(flow)) == ["<i>Trader</i>", "Advice", "Solar"]
    assert page.count("To buy and sell") == page.count('href="https://solar.example/"') == 1
    assert not any(text in page for text in ("javascript:", "<i>", "Has your consent"))
    flow.grant()
    assert flow.browser.get(URL).text.count("Has your consent") == 1
    assert client.get(URL).status_code == 302
    Customer.objects.update(sandbox=True)
    assert names(flow) == []


def test_it_is_searched_and_paged_in_fixed_queries(flow):
    def queries():
        with CaptureQueriesContext(connection) as captured:
            flow.browser.get(URL)
        return len(captured)

    queries()
    few = queries()
    for number in range(13):
        add(f"Panel {number:02}", purpose="Sizes solar panels.")
    assert queries() == few
    assert names(flow, q="SOLAR panel", page=2) == ["Panel 12"]
    assert "?q=solar&amp;page=2" in flow.browser.get(URL, {"q": "solar"}).text
    assert "No company matches" in flow.browser.get(URL, {"q": "%\0" * 900, "page": "x"}).text


def test_holders_are_named_once_and_only_for_points_still_shared(flow, django_assert_num_queries):
    barn = move_in(flow.customer, make_point("p2"))
    flow.grant(tenancies=[flow.tenancy], expires_at=timezone.now().replace(year=2100, day=1))
    flow.grant()
    flow.change(points=[flow.tenancy.point_id])
    with django_assert_num_queries(1):
        found = who_has_access(flow.user, now=timezone.now())
    assert barn.pk not in found
    assert [(one.name, one.expires_at) for one in found[flow.tenancy.pk]] == [("Advice", None)]
