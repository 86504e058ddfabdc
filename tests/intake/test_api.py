from io import BytesIO
from unittest import mock

import pytest
from django.test import Client
from django.utils import timezone

from tests.factories import make_user
from tests.intake.files import usage_csv
from usage.intake.meter_systems import issue_key
from usage.intake.models import MeterSystem, Profile, Submission
from usage.jobs.running import run_due
from usage.models import IntervalReading, ServiceDeliveryPoint, Source

pytestmark = pytest.mark.django_db
URL = "/api/v1/imports"


def system(name="head-end", **fields):
    key = issue_key(MeterSystem(name=name, **fields))
    return Client(headers={"Authorization": f"Bearer {key}"})


def send(client, data, query="", **headers):
    form = "application/x-www-form-urlencoded"  # What curl calls a raw body.
    response = client.post(f"{URL}?{query}", data, content_type=form, headers=headers)
    run_due(now=timezone.now())
    return response


def kwh():
    return [reading.value / 1000 for reading in IntervalReading.objects.order_by("start")]


def test_a_file_becomes_a_job_that_only_its_sender_can_poll():
    sender = system()
    response = send(sender, usage_csv(1, 2), "name=night.csv")
    assert (response.status_code, response.json()["status"]) == (202, "queued")
    polled = sender.get(response["Location"]).json()
    assert (polled["status"], polled["report"]["new"]) == ("done", 2)
    assert system("other").get(response["Location"]).status_code == 404
    kept = Submission.objects.get()
    with kept.file.open() as file:
        assert file.read() == usage_csv(1, 2)
    assert (kept.source.name, kept.source.sender) == ("night.csv", "meter system head-end")


def test_multipart_options_override_the_default_profile():
    options = {"point": "saved", "time_zone": "Asia/Tokyo"}
    sender = system(profile=Profile.objects.create(name="tokyo", options=options))
    sender.post(URL, {"file": BytesIO(usage_csv(1)), "point": "given"})
    run_due(now=timezone.now())
    assert ServiceDeliveryPoint.objects.values_list("mrid", "time_zone").get() == (
        "given",
        "Asia/Tokyo",
    )


def test_a_resend_does_not_roll_back_a_correction_unless_it_has_a_new_key():
    sender = system()
    first = send(sender, usage_csv(1))
    send(sender, usage_csv(5))
    again = send(sender, usage_csv(1))
    assert (again["Location"], again["Idempotent-Replayed"]) == (first["Location"], "true")
    assert kwh() == [5]

    keyed = [send(sender, usage_csv(n), idempotency_key="k") for n in (1, 1, 7)]
    assert [response.status_code for response in keyed] == [202, 202, 409]
    assert keyed[0]["Location"] == keyed[1]["Location"] != first["Location"]
    assert kwh() == [1]


def test_readings_are_not_stored_unless_the_job_finishes_with_them():
    with mock.patch("usage.intake.processing.finish", side_effect=SystemError):
        send(system(), usage_csv(1))
    assert (Submission.objects.get().status, Source.objects.count()) == ("queued", 0)


def test_only_a_live_key_gets_in_and_it_opens_nothing_else(client):
    sender = system()
    assert sender.get("/openade/v1/usage").status_code == 401
    client.force_login(make_user(is_staff=True, is_superuser=True))
    MeterSystem.objects.update(is_active=False)
    assert [send(caller, usage_csv(1)).status_code for caller in (client, sender)] == [401, 401]


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("timezone=UTC", "'timezone' is not a parameter"),
        ("time_zone=Mars", "--time-zone"),
        ("profile=%00", "no import profile"),
        ("unit=%00", "--unit"),
    ],
)
def test_a_bad_option_is_named(query, cause):
    response = send(system(), usage_csv(1), query)
    assert response.status_code == 400
    assert cause in response.json()["detail"]


def test_an_oversized_body_is_refused_by_its_declared_length():
    response = system().post(URL, b"x", content_type="text/csv", CONTENT_LENGTH=str(2**40))
    assert response.status_code == 413


def test_the_schema_describes_the_api(client):
    paths = client.get("/api/schema/", {"format": "json"}).json()["paths"]
    assert "date_order" in [parameter["name"] for parameter in paths[URL]["post"]["parameters"]]
