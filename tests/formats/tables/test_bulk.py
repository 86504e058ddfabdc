"""Reading a table by the column gives what reading it row by row does."""

import csv
import io
import random
from collections import Counter
from pathlib import Path

import pytest

from tests.formats.tables.random_tables import digest, outcome, table
from usage.formats import decoding
from usage.formats.detect import read_file
from usage.formats.options import ReadOptions
from usage.formats.records import Readings, SeriesRecord
from usage.formats.tables import (
    bulk,
    figures,
    grids,
    ledger,
    numbering,
    regrouping,
    rows,
    stretches,
    survey,
    timeline,
    tracks,
)

pytestmark = pytest.mark.sqlite_only

# For each seed, what the row-by-row reader of commit 6d5df58 gives once it knows the delimiter.
EARLIER = Path(__file__).with_name("random_tables.txt").read_text().splitlines()


def row_by_row(patch):
    patch.setattr(rows, "split_grid", lambda *_: None)
    patch.setattr(stretches, "as_grid", lambda _: None)
    patch.setattr(numbering, "as_grid", lambda _: None)
    patch.setattr(regrouping, "MANY_POINTS", 10**6)


def cramped(patch):
    """Bounds so low that a small table passes them all, as a very large one does."""
    patch.setattr(decoding, "CHUNK", 4096)
    patch.setattr(bulk, "MAX_HELD", 300)
    patch.setattr(ledger, "MAX_OPEN", 1)
    patch.setattr(survey, "MAX_OPEN", 2)
    patch.setattr(regrouping, "MANY_POINTS", 2)
    patch.setattr(regrouping, "MAX_HELD_CELLS", 500)
    patch.setattr(regrouping, "_PILE_BYTES", 5000)
    patch.setattr(timeline, "MAX_TIMES", 100)
    patch.setattr(figures, "MAX_KNOWN", 100)


def test_random_tables_read_the_same_every_way(monkeypatch):
    taken, add = Counter(), tracks.Track.add

    def counting(track, run, **options):
        taken[way] += len(run)
        add(track, run, **options)

    monkeypatch.setattr(tracks.Track, "add", counting)
    for seed, earlier in enumerate(EARLIER):
        text, found = table(seed), []
        for way in (row_by_row, cramped if seed % 2 else None):
            with monkeypatch.context() as patch:
                if way:
                    way(patch)
                found.append(outcome(text))
        assert found[0] == found[1], f"seed {seed}"
        assert digest(found[1]) == earlier, f"seed {seed}"
    assert taken[row_by_row] == 0
    assert min(taken[cramped], taken[None]) > 1000


def test_lines_are_split_as_the_csv_module_splits_them():
    rng, split = random.Random(1), 0
    odd = ['"', '""', '"a"b', 'a"b"', '"a,b"', '"a\nb"', '" a"', " a", '"a""b"', "\r", "\0", "é"]
    for _ in range(3000):
        cells = ["", "a", "1 2", '"a"', *rng.sample(odd, 1)]
        ending = rng.choice(["\n", "\r\n"])
        widths = rng.choices([1, 2, 3], [1, 10, 1], k=3)
        text = "".join(",".join(rng.choices(cells, k=width)) + ending for width in widths)
        if grid := grids.split_grid(text, ","):
            split += 1
            lines = io.StringIO(text, newline="")
            assert list(grid) == list(csv.reader(lines, skipinitialspace=True)), text
    assert split > 300


@pytest.mark.parametrize("by_time", [False, True])
def test_series_beyond_those_in_memory_are_whole(monkeypatch, by_time):
    cramped(monkeypatch)
    cells = [(meter, hour) for meter in range(300) for hour in range(10)]
    cells.sort(key=lambda cell: cell[by_time])
    text = "meter,timestamp,Wh\n" + "".join(
        f"M{meter},2026-01-13T{hour:02}:00:00Z,{meter + hour}\n" for meter, hour in cells
    )
    records = list(read_file(io.BytesIO(text.encode()), ReadOptions(time_zone="UTC"))[1])
    values = {each.ref: [] for each in records if isinstance(each, SeriesRecord)}
    for each in records:
        if isinstance(each, Readings):
            values[each.ref] += each.run.values
    found = [(e.point_ref, values[e.ref]) for e in records if isinstance(e, SeriesRecord)]
    assert sorted(found) == sorted((f"M{n}", list(range(n, n + 10))) for n in range(300))


def test_tabs_between_quoted_cells_are_found():
    text = "meter,timestamp,kWh\nM1,2026-01-13T00:00Z,1\nM1,2026-01-13T01:00Z,2\n"
    quoted = "".join('"' + line.replace(",", '"\t"') + '"\n' for line in text.splitlines())
    series, _ = outcome(quoted)
    assert series == outcome(text)[0]
