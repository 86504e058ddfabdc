from importlib import import_module

import time_machine
from django.apps import apps
from django.contrib.auth import get_user
from django.contrib.auth.hashers import make_password
from django.contrib.sessions.models import Session
from django.core.cache import cache
from django.db import connection
from django.test import Client, override_settings

from portal.accounts.models import User
from portal.sqlite.sessions import SessionStore, every_session
from tests.accounts.conftest import provider  # noqa: F401
from tests.accounts.steps import (
    PASSWORD,
    audited,
    enrol,
    later,
    log_in,
    logged_in,
    make_login,
    second_step,
)
from tests.developers.portal import sign_up
from tests.factories import PASSWORD as DEVELOPERS_PASSWORD
from tests.sqlite.locking import ON_SQLITE, locked
from usage.sqlite import journal

pytestmark = ON_SQLITE


def test_logging_in_and_out_and_the_limit_on_guesses_need_no_lock():
    user = make_login()
    outdated = make_password(PASSWORD, salt="short")
    User.objects.update(password=outdated)
    with locked():
        client = logged_in(user)
        assert get_user(client) == user
        key = client.session.session_key
        client.post("/accounts/logout/")
        assert not SessionStore().exists(key)
        for _ in range(5):
            log_in(client, password="wrong")
        assert "Too many" in log_in(client).text
    journal.drain()
    user.refresh_from_db()
    assert user.last_login
    assert user.password == outdated


def test_a_recovery_code_is_good_once_before_and_after_the_lock_is_freed():
    user = make_login()
    client = logged_in(user)
    enrol(client)
    codes = client.get("/accounts/2fa/recovery-codes/download/").text.split()[:2]
    with locked():
        assert [second_step(logged_in(user), code).url for code in codes] == ["/", "/"]
        assert all("Incorrect code" in second_step(logged_in(user), code).text for code in codes)
    journal.drain()
    assert all("Incorrect code" in second_step(logged_in(user), code).text for code in codes)
    assert audited().count("login.recovery_code_used") == 2


def test_single_sign_on_and_developers_need_no_lock(provider):  # noqa: F811
    user, customer, developer = make_login(), Client(), Client()
    provider.knows("s1", user.email)
    provider.sign_in(Client(), "s1")
    sign_up("developer@example.com")
    with locked():
        provider.sign_in(customer, "s1")
        assert get_user(customer) == user
        form = {"email": "developer@example.com", "password": DEVELOPERS_PASSWORD}
        assert developer.post("/developers/login/", form).status_code == 302
        assert developer.get("/developers/applications/new/").status_code == 200


def test_sessions_that_the_database_held_survive_the_upgrade():
    user = make_login()
    with override_settings(SESSION_ENGINE="django.contrib.sessions.backends.db"):
        before = logged_in(user)
    after = Client()
    after.cookies = before.cookies
    assert Session.objects.exists()
    with connection.schema_editor() as editor:
        import_module("portal.accounts.migrations.0004_side_file").move_sessions(apps, editor)
    assert after.get("/accounts/").status_code == 200
    assert not Session.objects.exists()


def test_sessions_and_cache_entries_expire():
    client = logged_in(make_login())
    assert (cache.add("key", 1, 60), cache.add("key", 2, 60), cache.get("key")) == (True, False, 1)
    with time_machine.travel(later(client.session.get_expiry_age() + 61)):
        assert (cache.get("key"), cache.add("key", 3, 60), cache.get("key")) == (None, True, 3)
        assert not get_user(client).is_authenticated
        SessionStore.clear_expired()
    assert list(every_session()) == []
