"""Reading IntervalReadings by the column gives what reading them one by one does."""

import io
import random
import re

from usage.formats import decoding, xmlstream
from usage.formats.detect import read_file
from usage.formats.errors import Refusal
from usage.formats.greenbutton import codes, reader
from usage.formats.options import ReadOptions

ODDITIES = [
    ("<value>", "<value>0."),
    ("<value>", "<value>x"),
    ("<value>", "<value> +"),
    ("<value>", "<value><!-- c -->-"),
    ("<value>[0-9]+", "<value>"),
    ("</value>", "</value><value>7</value>"),
    ("</value>", "</value><tou>1</tou>"),
    ("<value>", '<value xmlns="urn:other">'),
    ("<start>", "<start>9999"),
    ("<start>17", "<start>16"),
    ("</start>", "</start><timezone>-0500</timezone>"),
    ("<duration>[0-9]+", "<duration>0"),
    ("<duration>[0-9]+", "<duration>1800"),
    ("<timePeriod>.*</timePeriod>", ""),
    ("<timePeriod>", "<cost>5</cost><timePeriod>"),
    ("<timePeriod>", "<ReadingQuality><quality>0</quality></ReadingQuality><timePeriod>"),
    ("^.*$", ""),
    ("^.*$", r"\g<0>\g<0>"),
    ("^.*$", r"<other>\g<0></other>"),
]


def feed(seed):
    rng = random.Random(seed)
    count, oddity = rng.choice([5, 24, 150]), rng.choice([0, 0.01, 0.05])
    odd, length, rising = rng.sample(ODDITIES, 2), rng.choice([900, 899]), rng.random() < 0.3
    front = rng.choice(
        ["", "<cost>12</cost>", "<ReadingQuality><quality>8</quality></ReadingQuality>"]
    )

    def reading(n):
        text = (
            f"<IntervalReading>{front}<timePeriod><duration>{length}</duration>"
            f"<start>{1_768_280_400 + n * 900}</start></timePeriod>"
            f"<value>{n if rising else rng.randrange(900)}</value></IntervalReading>"
        )
        return re.sub(*rng.choice(odd), text) if rng.random() < oddity else text

    def block(first):
        interval = f"<interval><start>{1_768_280_400 + first * 900}</start></interval>"
        readings = "".join(map(reading, range(first, first + count)))
        return f"<IntervalBlock>{rng.choice(['', interval])}{readings}</IntervalBlock>"

    firsts = rng.choice([[0, count, 2 * count], [2 * count, count, 0], [0, 3, 4 * count]])
    contents = [
        "<ReadingType><accumulationBehaviour>1</accumulationBehaviour>"
        "<intervalLength>900</intervalLength><uom>72</uom></ReadingType>",
        "".join(map(block, firsts)),
    ]
    if rng.random() < 0.5:
        contents = [re.sub("</?(?=[a-zA-Z])", r"\g<0>e:", each) for each in contents]
    entries = "".join(f"<a:entry><a:content>{each}</a:content></a:entry>" for each in contents)
    spaces = f'xmlns:a="{codes.ATOM}" xmlns:e="{codes.ESPI}" xmlns="{codes.ESPI}"'
    return f"<a:feed {spaces}>{entries}</a:feed>".replace("><", rng.choice(["><", ">\n <"]))


def outcome(text):
    try:
        return list(read_file(io.BytesIO(text.encode()), ReadOptions())[1])
    except Refusal as refusal:
        return str(refusal)


def test_random_feeds_read_the_same_either_way(monkeypatch):
    monkeypatch.setattr(decoding, "CHUNK", 3000)  # So that blocks are read while still open.
    monkeypatch.setattr(xmlstream, "MAX_PROLOG", 3000)
    even_run, taken, read = reader.even_run, [], 0

    def noting(*arguments):
        taken.append(even_run(*arguments))
        return taken[-1]

    for seed in range(120):
        text = feed(seed)
        monkeypatch.setattr(reader, "even_run", lambda *_: None)
        expected = outcome(text)
        monkeypatch.setattr(reader, "even_run", noting)
        assert outcome(text) == expected, f"seed {seed}"
        read += isinstance(expected, list)
    assert read > 80
    assert sum(map(len, filter(None, taken))) > 5000
