from datetime import timedelta

import pytest
import time_machine
from django.contrib.auth import get_user
from django.test import Client
from django.utils import timezone

from portal.accounts import activation, codes, invitations
from portal.accounts.models import Invitation, User
from tests.accounts.steps import (
    ACCEPT,
    PASSWORD,
    PASSWORDS,
    audited,
    code_for,
    invited,
    link_to,
    log_in,
    logged_in,
    mail_to,
    make_login,
    type_code,
)
from tests.factories import make_customer
from tests.storage.test_concurrency import elsewhere

pytestmark = pytest.mark.django_db


def test_an_emailed_invitation_makes_a_login_once(client, customer):
    link = invited(customer, "new@example.com")
    assert Client().get(link).url == ACCEPT  # A mail scanner's visit.
    client.get(link)
    assert "too common" in client.post(ACCEPT, {"password1": "password", "password2": "x"}).text
    assert "differ" in client.post(ACCEPT, {"password1": PASSWORD, "password2": "x"}).text
    assert client.post(ACCEPT, {**PASSWORDS, "email": "other@example.com"}).url == "/"
    user = customer.users.get()
    assert (user, user.email, user.email_unproven) == (get_user(client), "new@example.com", False)
    assert Client().get(link).status_code == 404
    assert audited() == ["login.invited", "login.activated"]


def test_an_invitation_never_opens_a_login_that_exists(client, customer):
    boss = make_login("boss@example.com", is_staff=True)
    client.get(invited(customer, boss.email))
    new = "another long phrase"
    assert "Log in to accept" in client.post(ACCEPT, {"password1": new, "password2": new}).text
    assert not get_user(client).is_authenticated
    assert "Made-up Bakery" in client.get(log_in(client, boss.email, next=ACCEPT).url).text
    assert not customer.users.exists()
    client.post(ACCEPT)
    assert customer.users.get() == boss


def test_a_code_makes_no_login_until_its_address_is_proved(client, customer):
    code = code_for(customer)
    client.get("/accounts/activate/", {"next": "/sharing/"})
    type_code(client, code)
    client.post(ACCEPT, {"email": "typo@example.com", **PASSWORDS})
    client.post(ACCEPT, {"email": "New@example.com", **PASSWORDS})
    assert not User.objects.exists()
    assert Client().get(link_to("typo@example.com")).status_code == 404
    phone = Client()
    phone.get(link_to("new@example.com"))
    assert phone.post(ACCEPT, PASSWORDS).url == "/sharing/"
    assert customer.users.get().email == "new@example.com"
    assert "does not work" in type_code(client, code).text


def test_a_code_does_not_tell_whether_an_address_has_a_login(client, customer):
    make_login("known@example.com")
    type_code(client, code_for(customer))
    known, unknown = (
        client.post(ACCEPT, {"email": f"{name}@example.com"}).text.replace(f"{name}@", "")
        for name in ("known", "unknown")
    )
    assert known == unknown
    assert "Check your email" in known


def test_a_login_holds_several_accounts_and_an_account_several_logins(customer):
    first, second = make_login("first@example.com"), make_login("second@example.com")
    customer.users.add(first)
    make_customer("A-200", user=second)
    client = logged_in(second)
    type_code(client, code_for(customer))
    client.post(ACCEPT)
    page = client.get("/accounts/").text
    assert all(text in page for text in ("A-100", "A-200", first.email))
    assert "A-200" not in logged_in(first).get("/accounts/").text
    assert second.email in mail_to(first.email)[0].body


def test_codes_forgive_typing_and_are_stored_only_as_digests(client, customer):
    assert codes.digest_of(" o1il \N{EN DASH} abcd ") == codes.digest_of("0111-ABCD")
    code = code_for(customer)
    stored = str(list(Invitation.objects.values()))
    assert code not in stored
    assert codes.plain(code) not in stored
    assert client.get(f"/accounts/invitation/{code}{'.' * 12}/").status_code == 404
    assert type_code(client, code.lower().replace("-", " ")).url == ACCEPT


def test_every_bad_code_gets_one_answer_and_guessing_is_limited(client, customer):
    withdrawn = code_for(customer)
    invitations.withdraw(invitations=Invitation.objects.all(), now=timezone.now())
    expired = invitations.make_code(customer=customer, now=timezone.now() - timedelta(days=45))[1]
    tries = [withdrawn, expired, customer.mrid, "-", *(codes.new_code() for _ in range(6))]
    assert len({str(type_code(client, one).context["form"].errors) for one in tries}) == 1
    assert type_code(Client(), code_for(customer)).status_code == 429


def test_a_code_cannot_flood_addresses(client, customer):
    type_code(client, code_for(customer))
    answers = [client.post(ACCEPT, {"email": f"{n}@example.com"}).status_code for n in range(6)]
    assert answers == [200] * 5 + [429]


def test_what_ends_while_the_form_is_open_is_refused(client, customer):
    client.get(invited(customer, "new@example.com"))
    with time_machine.travel(timezone.now() + timedelta(hours=2)):
        assert client.post(ACCEPT, PASSWORDS).status_code == 404
    link = invited(customer, "new@example.com")
    assert client.post(ACCEPT, PASSWORDS).status_code == 404
    with time_machine.travel(timezone.now() + timedelta(days=14)):
        assert client.get(link).status_code == 404
    assert client.get(link).url == ACCEPT


def test_with_no_mail_server_an_address_is_held_only_until_its_owner_comes(settings, customer):
    settings.EMAIL_HOST = ""
    claimant, other = Client(), make_customer("A-200")
    type_code(claimant, code_for(other))
    claimant.post(ACCEPT, {"email": "owner@example.com", **PASSWORDS})
    assert get_user(claimant).email_unproven
    Client().post("/accounts/password/reset/", {"email": "owner@example.com"})
    assert not mail_to("owner@example.com")

    owner = Client()
    owner.get(invited(customer, "owner@example.com"))
    owner.post(ACCEPT, PASSWORDS)
    assert list(get_user(owner).customers.all()) == [customer]
    assert not get_user(claimant).is_authenticated


def test_with_no_mail_server_a_code_takes_nobodys_address(client, settings, customer):
    settings.EMAIL_HOST = ""
    make_login("taken@example.com", email_unproven=True)
    type_code(client, code_for(customer))
    for email in ("Taken@example.com", "me@sandbox.invalid"):
        assert "email" in client.post(ACCEPT, {"email": email, **PASSWORDS}).context["form"].errors
    assert Invitation.objects.open(timezone.now()).exists()


def test_a_sandbox_login_stays_one(customer):
    client, link = logged_in(make_login("one@sandbox.invalid")), invited(customer, "a@example.com")
    pages = [
        "activate/",
        "activate/accept/",
        "email/",
        "2fa/totp/activate/",
        "oidc/",
        "oidc/login/",
    ]
    for address in [link, *(f"/accounts/{page}" for page in pages)]:
        assert client.post(address).status_code == 403, address
    assert "Add an account" not in client.get("/accounts/").text


@pytest.mark.django_db(transaction=True)
def test_of_several_who_use_a_code_at_once_one_gets_in(customer):
    digest = codes.digest_of(code_for(customer))

    def attempt(user):
        try:
            return activation.add_to_login(digest=digest, user=user, now=timezone.now())
        except activation.Spent:
            return None

    users = [make_login(f"{n}@example.com") for n in range(6)]
    won = elsewhere(*(lambda user=user: attempt(user) for user in users))
    assert [one.used_by for one in won if one] == list(customer.users.all())
    assert customer.users.count() == 1
