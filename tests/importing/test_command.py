import json
import os
import pty

from tests.formats.documents import T0, espi_reading, greenbutton

GOOD = greenbutton(espi_reading(value=1500) + espi_reading(T0 + 1800, value=250))


def test_good_files_go_in_and_a_refused_one_sets_the_exit_status(installation):
    (installation.folder / "good.xml").write_text(GOOD)
    (installation.folder / "cut.xml").write_text(GOOD[:-40])

    done = installation.run("import_usage", "cut.xml", "absent.xml", "good.xml", check=False)

    assert done.returncode == 1
    assert "cut.xml: refused, nothing stored: line 7" in done.stderr
    assert "absent.xml: refused, nothing stored: cannot read it" in done.stderr
    assert "2 new, 0 changed, 0 unchanged, 1 gap" in done.stdout
    assert "gap: 2026-01-01T05:15:00Z to 2026-01-01T05:30:00Z" in done.stdout

    (report,) = json.loads(installation.run("import_usage", "good.xml", "--json").stdout)
    assert (report["outcome"], report["new"], report["unchanged"]) == ("imported", 0, 2)
    assert [(series["total"], series["unit"]) for series in report["series"]] == [("1.75", "kWh")]


def test_a_terminal_gets_a_progress_bar(installation):
    (installation.folder / "good.xml").write_text(GOOD)
    screen, terminal = pty.openpty()
    with installation.popen(
        "import_usage", "good.xml", stderr=terminal, env={"TERM": "xterm"}
    ) as p:
        assert "2 new" in p.stdout.read()
    shown = os.read(screen, 65536)
    os.close(screen)
    os.close(terminal)
    assert b"storing good.xml" in shown
    assert b"100%" in shown
