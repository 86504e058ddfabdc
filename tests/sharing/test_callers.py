"""What a third party's token stands for, and the log of what it read."""

from datetime import timedelta

import pytest
from django.utils import timezone
from rest_framework.response import Response
from rest_framework.views import APIView

from tests import factories
from tests.factories import NOW, instant
from tests.sharing.flow import register
from usage.access import readable
from usage.models import Tenancy
from usage.series.periods import Period
from usage.sharing.authentication import BearerAuthentication, HasScope
from usage.sharing.callers import ThirdPartyCaller
from usage.sharing.log import record_reads
from usage.sharing.opaque import point_id
from usage.sharing.tokens import issue_access_token

DAY = timedelta(days=1)


def found(flow, now=NOW, **caller):
    return readable(ThirdPartyCaller(flow.third_party, **caller), now=now)


def test_a_move_out_ends_the_cover_when_it_comes(flow):
    flow.grant(now=NOW)
    Tenancy.objects.update(end=NOW + 2 * DAY)
    assert found(flow, NOW + DAY)
    assert not found(flow, NOW + 2 * DAY)


def test_a_former_home_is_covered_up_to_the_move_out(flow):
    Tenancy.objects.update(end=factories.at("2026-02-01"))
    flow.grant(now=NOW)
    assert found(flow)[0].windows[0].period.end == instant("2026-02-01")


def test_a_tenancy_edited_to_another_customer_or_point_is_not_covered(flow):
    flow.grant()
    other = factories.move_in(factories.make_customer("c2"), factories.make_point("p2"))
    caller, edited = ThirdPartyCaller(flow.third_party), Tenancy.objects.filter(pk=flow.tenancy.pk)
    edited.update(agreement=other.agreement)
    assert not caller.tenancies(NOW)
    edited.update(agreement=flow.tenancy.agreement, point=other.point)
    assert not caller.tenancies(NOW)
    with pytest.raises(ValueError, match="does not belong"):
        flow.grant(tenancies=[other])


def test_a_customers_token_gives_one_authorisation_and_a_clients_gives_all(flow):
    first = flow.grant(measures=[factories.DELIVERED])
    flow.grant(measures=[factories.RECEIVED])
    assert len(found(flow, authorisation_id=first.pk)) == 1
    assert len(found(flow)) == 2
    assert not readable(ThirdPartyCaller(register()[0], authorisation_id=first.pk), now=NOW)


@pytest.mark.parametrize("granted", ["usage", "usage account"])
@pytest.mark.parametrize("held", ["usage", "usage account"])
def test_the_account_needs_both_the_authorisation_and_the_token(flow, granted, held):
    flow.grant(scope=granted)
    shown = found(flow, scopes=frozenset(held.split()))[0].shows_account
    assert shown == (granted == held == "usage account")


def test_a_points_id_differs_by_third_party_and_by_tenant(flow):
    flow.grant()
    earlier = factories.move_in(factories.make_customer("c2"), flow.tenancy.point, end="2000-01-01")
    own = point_id(flow.third_party, flow.tenancy)
    others = [point_id(register()[0], flow.tenancy), point_id(flow.third_party, earlier), "\0"]
    caller = ThirdPartyCaller(flow.third_party)
    assert caller.tenancy_ids_for_point(own, NOW) == [flow.tenancy.pk]
    assert [caller.tenancy_ids_for_point(other, NOW) for other in others] == [[], [], []]


def test_a_request_logs_each_reading_once_in_one_query(flow, django_assert_num_queries):
    both, one = flow.grant(), flow.grant(measures=[factories.DELIVERED])
    counts = [(access, 2) for access in found(flow)]
    period = Period(start=instant("2026-01-01"))
    with django_assert_num_queries(1):
        record_reads(
            ThirdPartyCaller(flow.third_party), counts, route="CSV", period=period, now=NOW
        )
    entry = both.reads.get()
    assert (entry.readings, one.reads.count()) == (4, 0)
    assert (entry.start, entry.end) == (factories.at("2026-01-01"), None)
    assert entry.point_ids == [flow.tenancy.point_id]


@pytest.mark.django_db(transaction=True)
def test_nothing_to_log_begins_no_transaction(flow, django_assert_num_queries):
    caller = ThirdPartyCaller(flow.third_party)
    with django_assert_num_queries(0):
        assert record_reads(caller, [], route="CSV", period=Period(), now=NOW) == []


class Guarded(APIView):
    authentication_classes = [BearerAuthentication]
    permission_classes = [HasScope]

    def get(self, request):
        return Response()


def test_bearer_errors_follow_rfc_6750(flow, rf):
    def ask(header="", **query):
        response = Guarded.as_view()(rf.get("/", query, headers={"Authorization": header}))
        return response.status_code, response.get("WWW-Authenticate", "").partition(", ")[2]

    token, narrow = (
        issue_access_token(third_party=flow.third_party, scope=scope, now=timezone.now())
        for scope in ("usage", "account")
    )
    assert ask(f"bearer {token}") == (200, "")
    assert ask() == ask(access_token=token) == (401, "")
    assert ask("Bearer \0é") == ask("Bearer") == (401, 'error="invalid_token"')
    assert ask(f"Bearer {narrow}") == (403, 'error="insufficient_scope", scope="usage"')
