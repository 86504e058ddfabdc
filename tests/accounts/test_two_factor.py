import pytest
import time_machine
from allauth.mfa.models import Authenticator
from django.contrib.auth import get_user
from django.core.management import CommandError, call_command
from django.test import Client
from django.utils import timezone

from portal.demo.models import Demo
from tests.accounts.steps import (
    ENROL,
    audited,
    enrol,
    later,
    link_to,
    log_in,
    logged_in,
    mail_to,
    make_login,
    second_step,
)

pytestmark = pytest.mark.django_db(transaction=True)  # allauth signals an enrolment on commit.
NEEDED = "/accounts/2fa/needed/"


@pytest.fixture
def boss(settings):
    settings.STAFF_NEED_TWO_FACTOR = True
    settings.EMAIL_HOST = ""
    return make_login(is_staff=True, is_superuser=True)


def test_staff_can_only_enrol_until_they_have(boss):
    client, earlier = logged_in(boss), logged_in(boss)
    for page in ("/admin/", "/admin/console/", "/market/statements/", "/accounts/email/", "/none"):
        assert client.get(page).url.startswith(NEEDED)
        assert client.post(page).url.startswith(NEEDED)
    assert client.get(NEEDED).status_code == 200
    app = enrol(client)
    assert client.get("/admin/").status_code == 200

    assert earlier.get("/accounts/2fa/recovery-codes/").url.startswith("/accounts/login/")
    log_in(earlier, next="/admin/")
    assert not get_user(earlier).is_authenticated
    assert second_step(earlier, app.now()).url == "/admin/"
    assert earlier.get("/admin/").status_code == 200

    client.post("/accounts/2fa/totp/deactivate/")
    assert client.get("/admin/").url.startswith(NEEDED)
    assert audited() == ["login.two_factor_on", "login.two_factor_off"]


def test_customers_and_the_demos_staff_need_none(boss):
    assert logged_in(make_login("customer@example.com")).get("/accounts/").status_code == 200
    Demo.objects.create(started_at=timezone.now())
    assert logged_in(boss).get("/admin/").status_code == 200


def test_each_code_works_once_and_guessing_is_limited():
    user = make_login()
    client = logged_in(user)
    app = enrol(client)
    assert app.secret not in str(list(Authenticator.objects.values()))
    recovery = client.get("/accounts/2fa/recovery-codes/download/").text.split()
    for code in (app.now(), recovery[0]):
        assert second_step(logged_in(user), code).url == "/"
        assert "Incorrect code" in second_step(logged_in(user), code).text
    assert "login.recovery_code_used" in audited()
    guesser = logged_in(user)
    assert guesser.post("/accounts/2fa/authenticate/").status_code == 302
    for _ in range(4):
        second_step(guesser, "0")
    assert "Too many" in second_step(logged_in(user), recovery[1]).text

    with time_machine.travel(later(400)):
        confirm = client.get("/accounts/2fa/recovery-codes/generate/").url
        assert "authenticator app" in client.get(confirm).text
        client.post(client.post(confirm, {"code": app.at(int(later(0)))}).url)
        assert "Incorrect code" in second_step(logged_in(user), recovery[1]).text


def test_a_password_reset_does_not_get_round_it():
    user, client = make_login(), Client()
    enrol(logged_in(user))
    client.post("/accounts/password/reset/", {"email": user.email})
    new = "another long phrase"
    client.post(client.get(link_to(user.email)).url, {"password1": new, "password2": new})
    assert log_in(client, password=new).url == "/accounts/2fa/authenticate/"


def test_a_lost_factor_is_reset_by_command_and_its_sessions_end(boss):
    lost_phone = logged_in(boss)
    enrol(lost_phone)
    with pytest.raises(CommandError, match="No login"):
        call_command("reset_two_factor", "nobody@example.com")
    call_command("reset_two_factor", "Home@example.com")
    assert lost_phone.get(ENROL).url.startswith("/accounts/login/")
    assert logged_in(boss).get("/admin/").url.startswith(NEEDED)
    assert audited()[-1] == "login.two_factor_reset"
    assert "turned off" in mail_to(boss.email)[-1].subject


def test_under_another_secret_key_no_code_matches(settings):
    user = make_login()
    app = enrol(logged_in(user))
    settings.SECRET_KEY = "another"
    assert "Incorrect code" in second_step(logged_in(user), app.now()).text
