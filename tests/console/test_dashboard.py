import io
from datetime import timedelta

import pytest
from django.urls import reverse
from django.utils import timezone

from market.models import Party
from portal.console import snapshots
from portal.console.dashboard import QUEUES
from portal.privacy.requests import ask
from tests.factories import make_customer, make_point, move_in, run, store
from usage.formats.errors import Refusal
from usage.intake.receiving import receive
from usage.jobs.models import Job
from usage.jobs.queue import due_jobs
from usage.jobs.registry import SLOW
from usage.jobs.running import run_job
from usage.mail.models import Message
from usage.series.periods import HOUR
from usage.sharing.models import Receiver, ThirdParty
from usage.sharing.operations import register_third_party

pytestmark = pytest.mark.django_db


def tiles(client):
    return {tile.title: tile for tile in client.get("/admin/").context["tiles"]}


def days_ago(days):
    return (timezone.now().date() - timedelta(days=days)).isoformat()


def submit(name, **fields):
    fields |= {"door": "api", "sender": "s", "options": {}, "now": timezone.now()}
    return receive(io.BytesIO(b"x"), name=name, **fields)


def trouble(n):
    """One row for each tile, beside others that need nothing."""
    now, customer = timezone.now(), make_customer(f"c{n}")
    quiet, well = make_point(f"quiet{n}"), make_point(f"well{n}")
    make_point(f"sandbox{n}", sandbox=True)
    move_in(customer, well)
    store(quiet, run(days_ago(9), HOUR, [1, -1]))
    store(well, run(days_ago(1), HOUR, [1] * 24))
    submit(f"bad{n}", refusal=Refusal("no such unit", 3))
    submit(f"queued{n}")
    third_party, _ = register_third_party(name=f"t{n}", purpose="p")
    ThirdParty.objects.filter(pk=third_party.pk).update(approved=False)
    receiver = Receiver.objects.create(third_party=third_party, url="https://example.com/")
    for state, tries in [("waiting", 2), ("waiting", 0), ("delivered", 3)]:
        receiver.notifications.create(state=state, tries=tries, created_at=now, due_at=now)
    Party.objects.create(mrid=f"p{n}", name="p", customer=customer)
    ask(customer=customer, user=None, kind="correction", message="m", now=now)
    Job.objects.create(kind="k", state="failed", created_at=now, due_at=now)
    for state in ("failed", "sent"):
        Message.objects.create(to="a@example.com", state=state, created_at=now, due_at=now)


def test_each_tile_links_to_the_rows_that_it_counts(staff):
    assert {tile.count for tile in tiles(staff).values()} == {0}
    trouble(1)
    trouble(2)
    for tile in tiles(staff).values():
        assert (tile.count, staff.get(tile.url).context["cl"].result_count) == (2, 2), tile
    assert "48 of 96 arrived" in staff.get("/admin/").text


@pytest.mark.parametrize("small", [0, 500])
@pytest.mark.parametrize(
    ("title", "form"),
    [
        ("Failed imports", {"action": "dismiss"}),
        ("Silent meters", {"action": "put_out_of_use"}),
        ("Failing notifications", {"action": "retry"}),
        ("Unassigned points", {"action": "assign", "customer": "c1"}),
    ],
)
def test_what_is_dealt_with_leaves_its_tile_at_once(staff, monkeypatch, small, title, form):
    trouble(1)
    url = tiles(staff)[title].url
    monkeypatch.setattr(snapshots, "_is_small", lambda: bool(small))
    (row,) = staff.get(url).context["cl"].result_list
    staff.post(url, {**form, "_selected_action": row.pk})
    assert tiles(staff)[title].count == 0
    snapshots.refresh(now=timezone.now())
    assert tiles(staff)[title].count == 0


def test_an_import_whose_job_dies_counts_however_old_it_is(staff):
    doomed = submit("doomed")
    for n in range(55):
        submit(f"later{n}")
    assert tiles(staff)["Failed imports"].count == 0
    doomed.job.delete()
    assert tiles(staff)["Failed imports"].count == 1


def test_a_tile_and_its_list_need_their_permission(staff_with):
    nobody = staff_with()
    assert tiles(nobody) == {}
    assert "Yesterday" not in nobody.get("/admin/").text
    assert nobody.post(reverse("console:recount")).status_code == 403
    for queue in QUEUES:
        assert nobody.get(reverse(f"admin:{queue.model}_changelist")).status_code == 403
    for queue in QUEUES:
        client = staff_with(queue.permission.partition(".")[2])
        (tile,) = tiles(client).values()
        assert (tile.title, client.get(tile.url).status_code) == (queue.title, 200)


def test_a_large_installation_is_counted_only_by_the_job(staff, queries, monkeypatch):
    monkeypatch.setattr(snapshots, "SMALL", 1)
    points = [make_point("a"), make_point("b")]
    store(points[0], run(days_ago(9), HOUR, [1]))
    assert tiles(staff)["Silent meters"].count is None
    for minutes, silent in [(0, 1), (2, 2)]:
        now = timezone.now() + timedelta(minutes=minutes)
        assert not [sql for sql in queries("/admin/") if "usage_intervalblock" in sql]
        for job_id in due_jobs(lane=SLOW, now=now):
            run_job(job_id, now=now)
        assert tiles(staff)["Silent meters"].count == silent
        store(points[1], run(days_ago(9), HOUR, [1]))


def test_a_count_stops_at_its_cap(staff, monkeypatch):
    monkeypatch.setattr("portal.console.dashboard.CAP", 1)
    trouble(1)
    assert tiles(staff)["Failed jobs"].figure == "1"
    trouble(2)
    assert tiles(staff)["Failed jobs"].figure == "1+"


def test_queries_do_not_grow_with_rows(queries):
    own = ["console_failedimport", "console_silentmeter", "console_shortfall"]
    own += ["console_failingnotification", "usage_unassignedpoint", "usage_customer"]
    urls = ["/admin/", *(reverse(f"admin:{name}_changelist") for name in own)]
    trouble(0)
    few = [len(queries(url)) for url in urls]
    for n in (1, 2, 3):
        trouble(n)
    assert [len(queries(url)) for url in urls] == few


def test_every_model_is_listed_once_and_apps_keep_their_pages(staff):
    page = staff.get("/admin/")
    listed = [each["model"] for section in page.context["app_list"] for each in section["models"]]
    assert len(listed) == len(set(listed)) > 30
    assert listed[0].__name__ == "Customer"
    assert "/admin/usage/customer/" in staff.get("/admin/usage/").text
