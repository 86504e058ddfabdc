import csv
import io

import pytest
from django.contrib import admin
from django.contrib.auth.models import Group
from django.core.management import CommandError, call_command
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext

from portal.accounts.models import Invitation
from tests.accounts.steps import (
    ACCEPT,
    audited,
    code_for,
    link_to,
    logged_in,
    make_login,
    type_code,
)
from tests.factories import make_customer, make_point, move_in
from usage.models import Customer

pytestmark = pytest.mark.django_db
INVITE = "/admin/accounts/invitation/invite/?customer="
REMOVE = "/admin/accounts/invitation/remove/?customer={}&login={}"


@pytest.fixture
def support():
    rights = ["add_invitation", "view_invitation", "change_user"]
    return logged_in(make_login("support@example.com", *rights, is_staff=True))


def test_invites_and_withdraws(support, customer):
    page = f"{INVITE}{customer.pk}"
    assert "valid email" in support.post(page, {"email": "nobody"}).text
    support.post(page, {"email": "New@example.com"})
    link = link_to("new@example.com")
    assert Client().get(link).url == ACCEPT
    support.post(page, {"withdraw": Invitation.objects.get().pk})
    assert Client().get(link).status_code == 404
    assert audited() == ["login.invited", "login.invitation_withdrawn"]
    assert "Withdrawn" in support.get("/admin/accounts/invitation/").text


def test_a_letter_works_but_not_for_its_maker(support, customer):
    letter = support.post(f"{INVITE}{customer.pk}", {"letter": "1"})
    assert "no-store" in letter["Cache-Control"]
    code = letter.context["letter"].code
    type_code(support, code)
    assert support.post(ACCEPT).status_code == 403
    assert type_code(Client(), code).url == ACCEPT


def test_needs_the_permission_and_a_real_customer(support, customer):
    reader = logged_in(make_login("reader@example.com", "view_invitation", is_staff=True))
    assert reader.post(f"{INVITE}{customer.pk}", {"letter": "1"}).status_code == 403
    assert reader.post(REMOVE.format(customer.pk, 1)).status_code == 403
    made_up = Customer.objects.create(mrid="s", sandbox=True)
    for pk in ("", "x", "9" * 30, made_up.pk):
        assert support.post(f"{INVITE}{pk}", {"letter": "1"}).status_code == 404


def test_removes_a_login_but_leaves_colleagues_alone(support, customer):
    user, colleague = make_login(), make_login("colleague@example.com", is_staff=True)
    starter = make_login("starter@example.com")
    starter.groups.add(Group.objects.create(name="Starts on Monday"))
    customer.users.add(user, colleague)
    assert user.email in support.get(REMOVE.format(customer.pk, user.pk)).text
    support.post(REMOVE.format(customer.pk, user.pk))
    assert support.post(REMOVE.format(customer.pk, colleague.pk)).status_code == 403
    assert list(customer.users.all()) == [colleague]
    assert "login.removed" in audited()
    for one in (colleague, starter):
        for page in ("password", "change"):
            assert support.post(f"/admin/accounts/user/{one.pk}/{page}/").status_code == 403


def test_an_invitation_goes_only_with_its_customer(customer):
    boss = logged_in(make_login(is_staff=True, is_superuser=True))
    code_for(customer)
    alone = f"/admin/accounts/invitation/{Invitation.objects.get().pk}/delete/"
    assert boss.post(alone, {"post": "yes"}).status_code == 403
    boss.post(f"/admin/usage/customer/{customer.pk}/delete/", {"post": "yes"})
    assert not Invitation.objects.exists()


def test_the_admin_lists_nothing_of_allauths():
    assert not [model for model in admin.site._registry if model.__module__.startswith("allauth")]


def test_no_page_asks_more_for_more_rows(customer):
    boss = make_login(is_staff=True, is_superuser=True)
    client, counts = logged_in(boss), []
    pages = ["/accounts/", f"{INVITE}{customer.pk}", "/admin/accounts/invitation/"]
    for n in range(3):
        customer.users.add(boss, make_login(f"{n}@example.com"))
        code_for(customer), code_for(make_customer(f"more-{n}", user=boss))
        with CaptureQueriesContext(connection) as queries:
            assert {client.get(page).status_code for page in pages} == {200}
        counts.append(len(queries))
    assert counts[1] == counts[2]


def merge(*arguments):
    out = io.StringIO()
    call_command("activation_codes", *arguments, stdout=out)
    return list(csv.DictReader(io.StringIO(out.getvalue())))


def test_codes_for_a_mail_merge(client):
    customer = make_customer("A-1", name="=1+1")
    move_in(customer, make_point("old", address="Left behind"), None, "2020-01-01")
    move_in(customer, make_point(address="1 Made-up Lane,\nTown"))
    make_customer("A-2", user=make_login())
    Customer.objects.create(mrid="s", sandbox=True)
    (first,) = merge("--all")
    assert (first["name"], first["address"]) == ("'=1+1", "1 Made-up Lane,\nTown")
    assert merge("--all") == []
    for bad in (["A-1", "A-9"], [], ["A-1", "--days", "0"]):
        with pytest.raises(CommandError):
            merge(*bad)
    assert type_code(client, first["code"]).url == ACCEPT
    (second,) = merge("A-1", "A-1")
    assert "does not work" in type_code(client, first["code"]).text
    assert type_code(client, second["code"]).url == ACCEPT
