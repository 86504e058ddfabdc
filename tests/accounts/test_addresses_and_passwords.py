import pytest
import time_machine
from django.contrib.auth import get_user
from django.test import Client

from portal.accounts.models import User
from tests.accounts.steps import PASSWORD, later, link_to, log_in, logged_in, mail_to, make_login

pytestmark = pytest.mark.django_db
RESET, CHANGE = "/accounts/password/reset/", "/accounts/email/"
NEW = "another long phrase"


def test_a_reset_works_once_lifts_a_lock_and_keeps_the_way_on(client):
    user = make_login()
    elsewhere = logged_in(user)
    for _ in range(5):
        log_in(client, password="wrong")
    client.post(RESET, {"email": user.email, "next": "/sharing/"})
    link = link_to(user.email)
    with time_machine.travel(later(7300)):
        assert "no longer works" in client.get(link).text
    form = client.get(link).url
    assert client.post(form, {"password1": NEW, "password2": NEW}).url == "/sharing/"
    log_in(client, password=NEW)
    assert get_user(client) == user
    assert not get_user(elsewhere).is_authenticated
    assert "no longer works" in Client().get(link).text
    assert mail_to(user.email)[-1].subject == "Your password was reset"


@pytest.mark.parametrize("email", ["home@example.com", "nobody@example.com"])
def test_a_reset_is_limited_and_answers_alike_for_any_address(client, email):
    make_login()
    answers = [client.post(RESET, {"email": email}) for _ in range(6)]
    assert [one.get("Location") for one in answers[:5]] == [f"{RESET}done/"] * 5
    assert answers[5].status_code == 429
    assert not mail_to("nobody@example.com")


def test_an_address_changes_when_its_link_is_opened_by_the_same_login():
    user = make_login()
    Client().post(RESET, {"email": user.email})
    client = logged_in(user)
    client.post(CHANGE, {"email": "New@example.com"})
    link = link_to("new@example.com")
    assert logged_in(make_login("other@example.com")).post(link).status_code == 404
    with time_machine.travel(later(25 * 3600)):
        assert client.post(link).status_code == 404
    assert client.get(link).status_code == 200
    assert get_user(client).email == "home@example.com"
    client.post(link)
    assert get_user(client).email == "new@example.com"
    assert client.post(link).status_code == 404
    assert "address of your login was changed" in mail_to("home@example.com")[-1].subject
    assert "not correct" in log_in(Client(), "home@example.com").text


def test_a_change_neither_reveals_nor_takes_another_logins_address():
    client = logged_in(make_login())
    make_login("taken@example.com")
    assert (
        "We have written" in client.post(CHANGE, {"email": "taken@example.com"}, follow=True).text
    )
    assert link_to("taken@example.com") == RESET
    client.post(CHANGE, {"email": "late@example.com"})
    make_login("late@example.com")
    assert client.post(link_to("late@example.com")).status_code == 404


def test_a_typed_address_can_be_confirmed_later():
    client = logged_in(make_login(email_unproven=True))
    client.post(CHANGE, {"email": "home@example.com"})
    client.post(link_to("home@example.com"))
    assert User.objects.filter(email_unproven=False, is_active=True).exists()


def test_a_change_long_after_logging_in_asks_for_the_password():
    client = logged_in(make_login())
    with time_machine.travel(later(400)):
        confirm = client.get(CHANGE).url
        assert "Confirm that it is you" in client.get(confirm).text
        assert client.post(confirm, {"password": PASSWORD}).url == CHANGE
        assert client.get(CHANGE).status_code == 200
