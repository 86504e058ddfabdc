"""Two web servers and two Celery workers that share only PostgreSQL, the broker and a bucket."""

import json
import re
import time
from collections import Counter
from itertools import cycle
from urllib.parse import parse_qs, urlencode, urlsplit

import pytest
import requests
from lxml import html

from tests import services
from tests.cluster.machines import clustered
from tests.factories import PASSWORD
from tests.intake.files import usage_csv
from tests.mail.conftest import Server
from tests.sharing.flow import REDIRECT

pytestmark = pytest.mark.sqlite_only  # They start their own PostgreSQL.
USAGE = "/openade/v1/usage"
NOTE_EACH_RUN = """
    CREATE TABLE run (kind text);
    CREATE FUNCTION note_run() RETURNS trigger LANGUAGE plpgsql
        AS 'BEGIN INSERT INTO run VALUES (NEW.kind); RETURN NEW; END';
    CREATE TRIGGER note_run AFTER UPDATE ON jobs_job FOR EACH ROW
        WHEN (NEW.lease IS DISTINCT FROM OLD.lease) EXECUTE FUNCTION note_run()
"""
SWEEP_TEN_TIMES = """
from django.db import transaction
from django.utils import timezone
from portal import celery
from usage.jobs.queue import enqueue
with transaction.atomic():
    for _ in range(90):
        enqueue("intake.import", now=timezone.now())
    for _ in range(10):
        celery.sweep()
    transaction.set_rollback(True)
with celery.app.connection_for_read() as broker:
    print(broker.default_channel.queue_purge("unread.slow"))
"""


@pytest.fixture(scope="module")
def smtp():
    server = Server()
    server.start(ready_timeout=services.PATIENCE)
    yield server
    server.stop()


@pytest.fixture(scope="module", params=[services.redis, services.rabbitmq])
def cluster(request, tmp_path_factory, smtp):
    folder, drop = tmp_path_factory.mktemp("all"), tmp_path_factory.mktemp("drop")
    smtp.received.clear()
    env = {"EMAIL_URL": f"smtp://127.0.0.1:{smtp.port}", "METERPORT_WATCH_FOLDER": str(drop)}
    with (
        request.param() as broker,
        services.s3() as bucket,
        clustered(folder, env | broker.env | bucket.env) as cluster,
    ):
        cluster.broker, cluster.smtp, cluster.drop = broker, smtp, drop
        cluster.sql(NOTE_EACH_RUN)
        for add in (cluster.add_worker, cluster.add_worker, cluster.add_web, cluster.add_web):
            add()
        yield cluster


def submit(browser, shown_by, sent_to, path, **fields):
    """Fill in a form that one server shows, and send it to another."""
    page = html.fromstring(browser.get(shown_by + path).text)
    (form,) = page.xpath(f"//form[.//*[@name='{next(iter(fields))}']]")
    given = [pair for pair in form.form_values() if pair[0] not in fields]
    return browser.post(sent_to + path, [*given, *fields.items()], allow_redirects=False)


def log_in(browser, shown_by, sent_to, email, password=PASSWORD):
    return submit(browser, shown_by, sent_to, "/accounts/login/", login=email, password=password)


def test_a_session_a_code_a_token_and_its_revocation_cross_servers_and_mail_goes_once(cluster):
    (one, other), browser, client = cluster.urls, requests.Session(), cluster.secrets["client"]
    assert log_in(browser, one, other, "login@example.com").status_code == 302
    asked = {"response_type": "code", "client_id": client[0], "redirect_uri": REDIRECT}
    allowed = submit(browser, other, one, f"/oauth/authorize/?{urlencode(asked)}", allow="yes")
    (code,) = parse_qs(urlsplit(allowed.headers["Location"]).query)["code"]

    def redeem(url):
        grant = {"grant_type": "authorization_code", "code": code, "redirect_uri": REDIRECT}
        return requests.post(f"{url}/oauth/token/", grant, auth=tuple(client))

    token = redeem(other).json()["access_token"]
    assert [cluster.call(USAGE, token, web=web).status_code for web in (0, 1)] == [200, 200]
    consent = cluster.value("SELECT max(id) FROM sharing_customerauthorisation")
    csrf = {"csrfmiddlewaretoken": browser.cookies["csrftoken"]}
    browser.post(f"{one}/sharing/{consent}/revoke/", csrf).raise_for_status()
    assert [cluster.call(USAGE, token, web=web).status_code for web in (1, 0)] == [401, 401]
    assert redeem(one).json()["error"] == "invalid_grant"

    cluster.until(lambda: not cluster.value("SELECT count(*) FROM mail_message WHERE tries = 0"))
    about = [mail for mail in cluster.smtp.received if "Asker" in mail["Subject"]]
    assert len(about) == len({mail["Subject"] for mail in about}) == 2
    for mail in about:
        assert "http://meters.example/sharing/" in mail.get_body(["plain"]).get_content()


def test_limits_count_what_every_server_sees(cluster):
    one, other = cluster.urls
    for _, url in zip(range(5), cycle(cluster.urls)):
        assert "not correct" in log_in(requests.Session(), url, url, "other@example.com", "no").text
    assert "Too many failed" in log_in(requests.Session(), one, other, "other@example.com").text

    def within_one_minute():
        cluster.sql("DELETE FROM sharing_requestcount")
        minute = time.time() // 60
        codes = [cluster.call(USAGE, "limited", web=n % 2).status_code for n in range(7)]
        return time.time() // 60 == minute and codes

    assert cluster.until(within_one_minute) == [200] * 5 + [429] * 2


def test_files_import_side_by_side_on_both_workers(cluster):
    with cluster.holding_imports():
        paths = [cluster.send(usage_csv(n, n), f"many-{n}", web=n % 2) for n in range(6)]
        cluster.wait_for_held_imports(4)  # Each worker takes two at most.
        cluster.until(lambda: sum(bool(cluster.look(path)["progress"]) for path in paths) == 4)
    for n, path in enumerate(paths):
        assert (cluster.report(path)["new"], cluster.job(path)) == (2, ("done", 1, ""))
        assert (cluster.stored(f"many-{n}"), cluster.imports_of(f"many-{n}")) == ([n, n], 1)
    assert not [file for machine in cluster.machines for file in machine.home.glob("uploads/*")]


def test_files_for_one_new_point_end_as_if_they_came_one_by_one(cluster):
    sizes = {1: 50, 2: 40, 3: 30, 4: 20}
    with cluster.holding_imports():
        paths = {n: cluster.send(usage_csv(*[n] * size), "same") for n, size in sizes.items()}
        waiting = "SELECT count(*) FROM pg_locks WHERE NOT granted"
        cluster.until(lambda: cluster.value(waiting) >= len(sizes))
    reports = {n: cluster.report(path) for n, path in paths.items()}
    turn = """SELECT sequence FROM usage_source
        WHERE id = (SELECT source_id FROM intake_submission WHERE id = %s)"""
    expected = []
    for n in sorted(paths, key=lambda n: cluster.value(turn, paths[n].rpartition("/")[2])):
        changed = min(len(expected), sizes[n])
        assert (reports[n]["changed"], reports[n]["new"]) == (changed, sizes[n] - changed)
        expected[: sizes[n]] = [n] * sizes[n]
    assert cluster.stored("same") == expected


def test_a_dropped_file_is_imported_once_and_told_of_once(cluster):
    def settled():
        return not cluster.value(
            """SELECT (SELECT count(*) FROM sharing_outboxentry)
            + (SELECT count(*) FROM sharing_notification WHERE state <> 'delivered')"""
        )

    cluster.until(settled)
    before = cluster.receiver.requests.qsize()
    (cluster.drop / "a.csv").write_bytes(usage_csv(7).replace(b"\np1,", b"\nhome,"))
    cluster.until((cluster.drop / "done/a.csv").exists)
    assert json.loads((cluster.drop / "done/a.csv.report.json").read_text())["changed"] == 1
    assert cluster.value("SELECT count(*) FROM intake_submission WHERE door = 'folder'") == 1
    cluster.until(settled)
    ((_, body),) = list(cluster.receiver.requests.queue)[before:]
    assert re.search(rb"http://meters\.example/openade/", body)


def test_a_periodic_job_runs_once_a_period_though_both_workers_run_beat(cluster):
    daily = ["jobs.prune", "mail.prune", "intake.prune", "intake.prune_strays"]
    done = """SELECT count(*) FROM jobs_job
        WHERE kind = ANY(%s) AND due_at > now() + interval '1 hour'"""
    for days in (1, 2):
        if days > 1:
            cluster.sql("UPDATE jobs_job SET due_at = due_at - '1 day'::interval WHERE periodic")
        cluster.until(lambda: cluster.value(done, daily) == len(daily))
        runs = Counter(
            kind for (kind,) in cluster.sql("SELECT * FROM run WHERE kind = ANY(%s)", daily)
        )
        assert runs == dict.fromkeys(daily, days)


def test_messages_do_not_pile_up_behind_busy_workers(cluster):
    env = {"METERPORT_QUEUE_PREFIX": "unread"}
    waiting = int(cluster.machines[0].run("shell", "-v0", "-c", SWEEP_TEN_TIMES, env=env).stdout)
    assert 0 < waiting < 5 * 90  # It stops at 200, but RabbitMQ's count may lag.


def test_with_the_broker_lost_requests_are_answered_and_work_resumes_with_it(cluster):
    with cluster.holding_imports():
        under_way = cluster.send(usage_csv(1, 2), "before")
        cluster.wait_for_held_imports(1)
        cluster.broker.kill()
    accepted = [cluster.send(usage_csv(3, 4), f"during-{web}", web=web) for web in (0, 1)]
    assert cluster.call(USAGE, "reader").status_code == 200
    assert [cluster.look(path)["status"] for path in accepted] == ["queued", "queued"]
    cluster.broker.start()
    assert [cluster.report(path)["new"] for path in (under_way, *accepted)] == [2, 2, 2]
    assert [cluster.imports_of(point) for point in ("before", "during-0", "during-1")] == [1, 1, 1]
    assert cluster.report(cluster.send(usage_csv(5), "after"))["new"] == 1
