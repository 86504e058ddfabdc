import pytest
from django.contrib.auth.models import Permission
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext

from portal.privacy import requests
from portal.privacy.models import PrivacyRequest
from tests.factories import NOW, make_customer, make_user
from tests.mailbox import delivered
from usage.audit.models import AuditEntry

pytestmark = pytest.mark.django_db
CONSOLE = "/admin/privacy/privacyrequest/"


def session(user):
    client = Client()
    client.force_login(user)
    return client


def staff(*rights):
    user = make_user(f"{'-'.join(rights)}@example.com", is_staff=True)
    user.user_permissions.set(Permission.objects.filter(codename__in=rights))
    return session(user)


@pytest.fixture
def customer():
    return make_customer("ACCOUNT-1", user=make_user())


def ask(customer, kind="correction", message="My name is <b>wrong</b>"):
    user = customer.users.earliest("pk")
    return requests.ask(customer=customer, user=user, kind=kind, message=message, now=NOW)


def test_a_correction_is_answered_once_by_email_and_on_the_page(customer):
    own, support = session(customer.users.get()), staff("change_privacyrequest")
    own.post("/privacy/correction/", {"customer": customer.pk, "message": "<b>Wrong</b>"})
    url = f"{CONSOLE}{PrivacyRequest.objects.open().get().pk}/change/"
    assert "&lt;b&gt;Wrong" in support.get(url).text
    assert "This field is required" in support.post(url, {"state": "done"}).text
    support.post(url, {"state": "done", "text": "Mended & checked"})
    second = support.post(url, {"state": "declined", "text": "No"}, follow=True)
    assert "no longer open" in second.text
    assert "Mended &amp; checked" in own.get("/privacy/").text
    assert ["Mended & checked" in mail.body for mail in delivered()] == [False, True]
    assert AuditEntry.objects.filter(action="privacy.answered", actor_kind="staff").count() == 1


def test_a_stranger_can_neither_ask_nor_see_nor_withdraw(customer):
    asked = ask(customer, "erasure")
    stranger = session(make_customer("c2", user=make_user("other@example.com")).users.get())
    page = stranger.post("/privacy/correction/", {"customer": customer.pk, "message": "Keep me"})
    assert "Choose one of your accounts" in page.text
    assert "Keep me" in page.text
    assert "ACCOUNT-1" not in stranger.get("/privacy/").text
    assert stranger.post(f"/privacy/requests/{asked.pk}/withdraw/").status_code == 404


def test_every_login_hears_of_an_erasure_and_can_withdraw_it(customer):
    customer.users.add(partner := make_user("partner@example.com"))
    asked, correction, client = ask(customer, "erasure"), ask(customer), session(partner)
    assert [m.subject for m in delivered() if m.to == [partner.email]] == [
        "We have your request for erasure"
    ]
    assert "My name" not in client.get("/privacy/").text
    again = client.post("/privacy/erasure/", {"customer": customer.pk, "understood": "on"})
    assert "already been asked" in again.text
    assert client.post(f"/privacy/requests/{correction.pk}/withdraw/").status_code == 404
    client.post(f"/privacy/requests/{asked.pk}/withdraw/")
    with pytest.raises(requests.Refused, match="no longer open"):
        requests.confirm_erasure(asked, now=NOW)


def test_erasing_needs_its_permission_and_the_account_number(customer):
    url = f"{CONSOLE}{(asked := ask(customer, 'erasure')).pk}/"
    viewer, support = staff("view_privacyrequest"), staff("change_privacyrequest")
    assert "Overdue" in viewer.get(f"{CONSOLE}?state=open").text
    assert viewer.post(f"{url}change/", {"state": "declined", "text": "No"}).status_code == 403
    assert staff("view_customer").get(f"{url}change/").status_code == 403
    assert support.post(f"{url}erase/", {"account": "ACCOUNT-1"}).status_code == 403
    support.post(f"{url}change/", {"state": "done", "text": "Pretend"})
    eraser = staff("change_privacyrequest", "erase_customer")
    assert "not the account number" in eraser.post(f"{url}erase/", {"account": "ACCOUNT-2"}).text
    assert PrivacyRequest.objects.open().get() == asked
    eraser.post(f"{url}erase/", {"account": "ACCOUNT-1"})
    assert AuditEntry.objects.get(action="privacy.erasure_confirmed").actor_kind == "staff"


def test_staff_record_a_request_that_came_by_letter(customer):
    support, form = staff("change_privacyrequest"), {"kind": "erasure", "message": "A letter"}
    assert "ACCOUNT-1" in support.get(f"{CONSOLE}add/?customer={customer.pk}").text
    assert support.get(f"{CONSOLE}add/?customer={'9' * 5000}").status_code == 200
    assert "No customer has" in support.post(f"{CONSOLE}add/", form | {"account": "x"}).text
    support.post(f"{CONSOLE}add/", form | {"account": "ACCOUNT-1"})
    assert PrivacyRequest.objects.open().get().customer == customer


def test_open_requests_are_limited_and_cost_no_more_queries(customer):
    pages = {"/privacy/": session(customer.users.get()), CONSOLE: staff("view_privacyrequest")}

    def queries():
        with CaptureQueriesContext(connection) as made:
            assert {client.get(url).status_code for url, client in pages.items()} == {200}
        return len(made)

    ask(customer)
    few = min(queries(), queries())
    for _ in range(requests.MOST_OPEN - 1):
        ask(customer)
    assert queries() == few
    with pytest.raises(requests.Refused, match="10 open requests"):
        ask(customer)
