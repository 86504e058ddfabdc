"""The kept dumps. To add this release's: python -m tests.upgrades.dumps NAME

A dump is never made again. If an export is meant to change, say so in the test.
"""

import argparse
import sys
import tempfile
from pathlib import Path
from zipfile import ZipFile

from tests.installations import ROOT, installed

HERE = Path(__file__).resolve().parent
DUMPS = sorted(file.parent for file in HERE.glob("*/backup.zip"))


def run_script(site, path, *arguments):
    """Call a file's `main` in a process of the installation's."""
    call = f"import runpy; runpy.run_path({str(path)!r})['main'](*{list(map(str, arguments))})"
    return site.run("shell", "--no-imports", "-c", call)


def contents(path):
    with ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def assert_as_it_was(site, dump):
    """Its exports are the dump's, byte for byte, and its tokens and logins work."""
    run_script(site, HERE / "visit.py", dump / "logins.json", site.folder / "seen.zip")
    seen = contents(site.folder / "seen.zip")
    for name, expected in contents(dump / "expected.zip").items():
        assert seen[name].splitlines(True) == expected.splitlines(True), name


def make(dump, code):
    """The release in the folder `code` fills and exports. This one only takes the backup."""
    dump.mkdir()
    with tempfile.TemporaryDirectory() as folder, installed(Path(folder)) as site:
        ours, theirs = site.command, [sys.executable, str(code / "manage.py")]
        site.env["PYTHONPATH"], site.command = str(code), theirs
        site.run("export_usage", "--format", "csv", check=False)  # It migrates first.
        run_script(site, HERE / "story.py", dump / "logins.json")
        site.command = ours
        site.run("backup", dump / "backup.zip", env={"PYTHONPATH": str(ROOT)})
        site.command = theirs
        run_script(site, HERE / "visit.py", dump / "logins.json", dump / "expected.zip")
    assert all(contents(dump / "expected.zip").values()), "the story left something empty"
    (dump / "backup.zip").chmod(0o644)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", help="the new folder, which must sort last: schema-03")
    parser.add_argument("--code", type=Path, default=ROOT, help="an earlier release's folder")
    given = parser.parse_args()
    make(HERE / given.name, given.code.resolve())
