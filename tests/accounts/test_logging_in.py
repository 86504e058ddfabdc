import pytest
from django.contrib.auth import get_user
from django.contrib.auth.models import Permission
from django.test import Client

from portal.accounts.models import User
from tests.accounts.steps import PASSWORD, log_in

pytestmark = pytest.mark.django_db


@pytest.fixture
def user():
    return User.objects.create_user("home@example.com", PASSWORD)


def test_logs_in_by_email_in_any_case_and_goes_on(client, user):
    assert log_in(client, "Home@Example.com", next="/sharing/").url == "/sharing/"
    assert get_user(client) == user


@pytest.mark.parametrize("onward", ["https://example.org/", "http://localhost:1/", "word", "/\0"])
def test_never_goes_on_to_another_site(client, user, onward):
    assert log_in(client, next=onward).url == "/"


def test_a_deactivated_login_stays_out(client, user):
    User.objects.update(is_active=False)
    page = client.get(log_in(client).url)
    assert "inactive" in page.text
    assert not get_user(client).is_authenticated


def test_repeated_failures_lock_the_login_for_a_while(client, user):
    for _ in range(5):
        assert "not correct" in log_in(client, password="wrong").text
    assert "Too many failed" in log_in(client).text
    elsewhere = Client(REMOTE_ADDR="127.0.0.2", HTTP_HOST="localhost:81")
    assert "Too many failed" in log_in(elsewhere).text
    assert not get_user(client).is_authenticated


def test_the_admin_has_no_login_form_of_its_own(client):
    User.objects.create_superuser("staff@example.com", PASSWORD)
    response = client.post("/admin/login/", {"username": "staff@example.com", "password": PASSWORD})
    assert response.url.startswith("/accounts/login/")
    assert not get_user(client).is_authenticated


def test_nobody_can_sign_up(client):
    assert client.get("/accounts/signup/").status_code == 404


def test_changes_password_and_logs_out(client, user):
    log_in(client)
    new = "another long phrase"
    assert "Current Password" in client.get("/accounts/password/change/").text
    client.post(
        "/accounts/password/change/", {"oldpassword": PASSWORD, "password1": new, "password2": new}
    )
    client.post("/accounts/logout/")
    assert not get_user(client).is_authenticated
    log_in(client, password=new)
    assert get_user(client) == user


def test_a_stale_form_gets_a_plain_page_under_the_content_policy():
    response = log_in(Client(enforce_csrf_checks=True))
    assert response.status_code == 403
    assert "This form has expired" in response.text
    assert "default-src 'self'" in response["Content-Security-Policy"]


def test_staff_add_a_login_but_not_the_same_address_twice(client):
    client.force_login(User.objects.create_superuser("staff@example.com"))
    form = {"password1": PASSWORD, "password2": PASSWORD}
    added = client.post("/admin/accounts/user/add/", {**form, "email": "New@example.com"})
    assert client.get(added.url).status_code == 200
    assert User.objects.get(email="new@example.com").check_password(PASSWORD)
    again = client.post("/admin/accounts/user/add/", {**form, "email": "NEW@example.com"})
    assert "already exists" in again.text


def test_only_a_superuser_hands_out_staff_rights(client, user):
    boss = User.objects.create_superuser("boss@example.com")
    clerk = User.objects.create_user("clerk@example.com", is_staff=True)
    clerk.user_permissions.add(Permission.objects.get(codename="change_user"))
    client.force_login(clerk)
    form = {"email": user.email, "name": "Renamed", "is_superuser": "on", "is_staff": "on"}
    client.post(f"/admin/accounts/user/{user.pk}/change/", form)
    user.refresh_from_db()
    assert (user.name, user.is_staff, user.is_superuser) == ("Renamed", False, False)
    assert client.get(f"/admin/accounts/user/{boss.pk}/password/").status_code == 403
