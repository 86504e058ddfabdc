import re
from io import BytesIO

import pytest
from django.contrib.auth.models import Permission
from django.core.management import call_command
from django.utils import timezone

from tests.factories import make_user
from tests.intake.files import usage_csv
from usage.intake.meter_systems import system_with_key
from usage.intake.models import Profile, Submission
from usage.jobs.running import run_due
from usage.models import Source

pytestmark = pytest.mark.django_db
IMPORTS = "/admin/intake/submission/"


@pytest.mark.sqlite_only
def test_upload_refusal_new_options_preview_confirm(transactional_db, live_server, client, page):
    client.force_login(make_user(is_staff=True, is_superuser=True))
    session = client.cookies["sessionid"].value
    page.context.add_cookies([{"name": "sessionid", "value": session, "url": live_server.url}])

    def press(button, *, then):
        page.get_by_role("button", name=button).click()
        page.wait_for_selector("#progress")
        run_due(now=timezone.now())
        page.get_by_role("heading", name=then).wait_for()

    table = usage_csv(1.5, 2, 3).replace(b"+00:00", b"")
    page.goto(f"{live_server.url}{IMPORTS}add/")
    page.set_input_files("#id_file", {"name": "barn.csv", "mimeType": "text/csv", "buffer": table})
    page.fill("#id_point", "barn")
    press("Preview", then="Refused")
    assert "--time-zone" in page.inner_text(".errornote")

    page.fill("#id_time_zone", "America/Chicago")
    page.fill("#id_save_as", "farm")
    press("Preview again", then="nothing is stored yet")
    assert re.search(r"2026-01-01 00:00 CST.*1\.5 kWh", page.inner_text("#sample"))
    assert Profile.objects.get().options == {"point": "barn", "time_zone": "America/Chicago"}
    assert not Source.objects.exists()

    press("Confirm import", then="Imported")
    assert "3 new" in page.inner_text("#content")
    page.get_by_role("link", name="undo this import").click()
    page.wait_for_url(f"**/source/{Source.objects.get().pk}/**")


def test_each_step_needs_its_permission_and_a_confirmation_its_preview(client):
    user = make_user(is_staff=True)
    client.force_login(user)

    def grant(name):
        user.user_permissions.set(Permission.objects.filter(codename=f"{name}_submission"))

    assert client.get(f"{IMPORTS}add/").status_code == 403
    grant("add")
    url = client.post(f"{IMPORTS}add/", {"file": BytesIO(usage_csv(1)), "save_as": "x"}).url
    run_due(now=timezone.now())
    upload = Submission.objects.get()
    client.post(url, {"confirm": upload.job_id + 1})
    grant("view")
    assert client.post(url, {"confirm": upload.job_id}).status_code == 403
    assert Submission.objects.get().status == "previewed"
    assert not Profile.objects.exists()
    assert client.get(f"{IMPORTS}{upload.pk}/file/").status_code == 403
    user.user_permissions.add(Permission.objects.get(codename="download_submission"))
    assert client.get(f"{IMPORTS}{upload.pk}/file/").getvalue() == usage_csv(1)


def test_a_key_is_shown_once_and_a_saved_profile_serves_the_command(client, tmp_path):
    client.force_login(make_user(is_staff=True, is_superuser=True))
    made = client.post("/admin/intake/metersystem/add/", {"name": "hes", "is_active": "on"})
    key = re.search(r"mps_\w+", made.text)[0]
    assert (
        key not in client.get(f"/admin/intake/metersystem/{system_with_key(key).pk}/change/").text
    )

    add = "/admin/intake/profile/add/"
    assert "--time-zone" in client.post(add, {"name": "farm", "time_zone": "Mars"}).text
    client.post(add, {"name": "farm", "point": "barn", "unit": "Wh"})
    assert "barn" in client.get(f"/admin/intake/profile/{Profile.objects.get().pk}/change/").text
    (tmp_path / "a.csv").write_bytes(usage_csv(1))
    for flags in (["--dry-run"], ["--unit", "kWh"]):
        call_command("import_usage", tmp_path / "a.csv", "--profile", "farm", *flags)
    kept = Submission.objects.get()
    assert (kept.status, kept.options) == ("done", {"point": "barn", "unit": "kWh"})
    assert "a.csv" in client.get(IMPORTS).text
    assert "intake.import_inline" in client.get("/admin/jobs/job/").text
