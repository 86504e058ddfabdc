"""A real import stops with its readings written and SQLite's lock held, until the test lets go."""

import io
import json
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager

import pyotp
import pytest
import requests
from allauth.mfa.totp.internal.auth import TOTP
from django.utils import timezone

from tests import factories, feeds
from tests.accounts.steps import PASSWORD, later, make_login
from tests.installations import PATIENCE
from tests.intake.files import usage_csv
from tests.services import kill_family, until
from tests.sharing.flow import register
from usage.intake.inline import import_now
from usage.sharing.operations import issue_access_token

pytestmark = pytest.mark.sqlite_only
SECRET = "A" * 32
OLD, NEW = [111, 222], [333, 444, 555]


def fill():
    customer = factories.make_customer(user=make_login("home@example.com"))
    factories.import_bytes(usage_csv(*OLD), customer=customer.mrid)
    TOTP.activate(make_login("staff@example.com", is_staff=True, is_superuser=True), SECRET)
    party, secret = register()
    grant = feeds.share(party, customer.agreements.get().tenancies.get())
    token = issue_access_token(third_party=party, authorisation=grant, now=timezone.now())
    print(json.dumps({"client": [party.client_id, secret], "token": token, "grant": grant.pk}))


def import_slowly():
    def hold(stage, done, size):
        if stage == "storing" and done == size:
            print("holding", flush=True)
            sys.stdin.read()

    file = io.BytesIO(usage_csv(*NEW))
    how = {"name": "new.csv", "sender": "test", "options": {}, "dry_run": False}
    assert not import_now(file, now=timezone.now(), progress=hold, **how)["error"]


def shell(function):
    return "shell", "-v0", "-c", f"from tests.faults.test_long_import import *; {function}()"


@contextmanager
def importing(site):
    with site.popen(*shell("import_slowly"), stdin=subprocess.PIPE) as process:
        try:
            assert process.stdout.readline() == "holding\n", process.stderr.read()
            yield
            _, errors = process.communicate(timeout=PATIENCE)
            assert process.returncode == 0, errors
        finally:
            process.kill()


class Caller(requests.Session):
    def __init__(self, site, token=None):
        super().__init__()
        self.site, self.trust_env = site, False
        if token:
            self.headers["Authorization"] = f"Bearer {token}"

    def request(self, method, path, **options):
        return super().request(method, self.site.url + path, timeout=PATIENCE, **options)

    def submit(self, path, **form):
        return self.post(path, {"csrfmiddlewaretoken": self.cookies["csrftoken"], **form})

    def log_in(self, email, code=None):
        self.get("/accounts/login/")
        page = self.submit("/accounts/login/", login=email, password=PASSWORD)
        return self.submit("/accounts/2fa/authenticate/", code=code) if code else page

    def pull(self):
        response = self.get(feeds.USAGE_URL)
        assert response.status_code == 200, response.text
        return feeds.values(feeds.parse(response.content))


def query(site, statement):
    with closing(sqlite3.connect(site.home / "meterport.sqlite3", timeout=0)) as database:
        return database.execute(statement).fetchall()


def test_logins_and_pulls_are_answered_and_logged_once_though_the_server_is_killed(installation):
    site = installation
    keys = json.loads(site.run(*shell("fill")).stdout)
    site.start("serve", "--workers", 1)
    customer, staff, app = Caller(site), Caller(site), Caller(site, keys["token"])
    revoke, log = f"/sharing/{keys['grant']}/revoke/", "SELECT readings FROM sharing_accesslogentry"

    with importing(site):
        with pytest.raises(sqlite3.OperationalError, match="locked"):
            query(site, "BEGIN IMMEDIATE")
        assert customer.log_in("home@example.com").status_code == 200
        assert "333 kWh" in customer.get("/usage/").text  # The sum of the old readings.

        code = pyotp.TOTP(SECRET).at(int(later(30)))  # The next, which is good for longer.
        staff.log_in("staff@example.com", code)
        assert "Incorrect code" in Caller(site).log_in("staff@example.com", code).text
        assert staff.get("/admin/", allow_redirects=False).status_code == 200

        form, client = {"grant_type": "client_credentials"}, tuple(keys["client"])
        issued = Caller(site).post("/oauth/token/", form, auth=client)
        bulk = Caller(site, issued.json()["access_token"])
        assert app.pull() == OLD
        assert "Traceback" not in site.server_errors

        kill_family(site.server)
        assert query(site, log) == []
        site.start("serve", "--workers", 1)
        assert bulk.pull() == OLD
        assert customer.submit(revoke).status_code == 503

    until(lambda: len(query(site, log)) >= 2)  # By the job, since no request comes.
    assert app.pull() == NEW
    assert query(site, log) == [(2,), (2,), (3,)]
    assert customer.get(f"/sharing/{keys['grant']}/?page=1").text.count("2 readings") == 2
    assert customer.submit(revoke).status_code == 200
    assert (app.get(feeds.USAGE_URL).status_code, bulk.pull()) == (401, [])
    assert "Traceback" not in site.server_errors
