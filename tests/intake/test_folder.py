import json
from datetime import timedelta
from pathlib import Path
from unittest import mock

import pytest
from django.utils import timezone

from tests.intake.files import usage_csv
from usage.intake.folder import tend
from usage.intake.models import Profile, Submission
from usage.jobs.running import run_job
from usage.models import ServiceDeliveryPoint

pytestmark = pytest.mark.django_db


@pytest.fixture
def folder(tmp_path):
    return tmp_path


def settle(folder):
    later = timezone.now() + timedelta(minutes=1)
    tend(folder, now=later)
    for submission in Submission.objects.exclude(job=None):
        run_job(submission.job_id, now=later)
    tend(folder, now=later)


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def test_only_complete_files_are_taken_and_each_is_filed_with_its_report(folder):
    for name in ("a.csv", "b.csv.part", ".c.csv"):
        (folder / name).write_bytes(usage_csv(1))
    (folder / "link.csv").symlink_to(folder / ".c.csv")
    (folder / "bad.csv").write_bytes(b"")
    tend(folder, now=timezone.now())
    assert not Submission.objects.exists()

    settle(folder)
    assert names(folder) == [".c.csv", ".importing", "b.csv.part", "done", "failed", "link.csv"]
    assert names(folder / "done") == ["a.csv", "a.csv.report.json"]
    assert names(folder / ".importing") == []
    assert json.loads((folder / "failed/bad.csv.report.json").read_text())["outcome"] == "refused"

    (folder / "a.csv").write_bytes(usage_csv(2))
    settle(folder)
    assert len(names(folder / "done")) == 4
    assert (folder / "done/a.csv").read_bytes() == usage_csv(1)


def test_a_sub_folder_names_a_profile(folder):
    Profile.objects.create(name="farm", options={"point": "barn"})
    for name in ("farm", "fram"):
        (folder / name).mkdir()
        (folder / name / "a.csv").write_bytes(usage_csv(1))
    settle(folder)
    assert ServiceDeliveryPoint.objects.get().mrid == "barn"
    assert "no import profile named 'fram'" in (folder / "failed/a.csv.report.json").read_text()


@pytest.mark.parametrize("fatal", [1, 2])
def test_a_crash_at_either_move_repeats_nothing(folder, fatal):
    (folder / "a.csv").write_bytes(usage_csv(1))
    moves, rename = [], Path.rename

    def move(path, target):
        moves.append(path)
        if len(moves) == fatal:
            raise SystemError
        rename(path, target)

    with mock.patch.object(Path, "rename", move), pytest.raises(SystemError):
        settle(folder)
    settle(folder)
    assert Submission.objects.count() == 1
    assert names(folder / "done") == ["a.csv", "a.csv.report.json"]
