"""Changes to a good file that keep enough of its structure to get deep into a reader."""

import gzip
import io
import re
import zipfile
import zlib

from tests.fuzz import values

_VALUE = re.compile(rb'(?<=>)[^<>\s][^<>]*(?=<)|(?<==")[^"]*|(?:(?<=: ")|(?<=":"))[^"]*')
_CELL = re.compile(rb"[^,;\t\r\n]+")
_DIGITS = re.compile(rb"\d+")
_DAY = re.compile(rb"\d{4}-\d\d-\d\d|\d\d?/\d\d?/\d{4}|20\d{6}")
_ELEMENT = re.compile(rb"(?=(<([\w:]+)[ >].{0,3000}?</\2>))", re.DOTALL)
_LINE = re.compile(rb"^([^\n]*\n)", re.MULTILINE)
_WIDE = [0, 1, -1, -2, 2**7, 2**15, 2**31 - 1, 2**31, 2**63 - 1, 2**63, 253402300799, 7258118400]


def mutate(random, data):
    if data.startswith((b"PK", b"\x1f\x8b")) and random.random() < 0.7:
        return _inside(random, data)
    for _ in range(random.choice([1, 1, 1, 2, 2, 4])):
        changes = [_field, _field, _byte] if b"\0" in data[:64] else _OF_TEXT
        data = random.choice(changes)(random, data)[:2_000_000] or b" "
    return data


def _inside(random, data):
    """Change a member, and pack it again with the right checksum."""
    if not data.startswith(b"PK"):
        return gzip.compress(mutate(random, zlib.decompress(data, 31)), mtime=0)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    sheets = [name for name in members if "sheet" in name]
    name = random.choice([*members, *sheets * 4])
    return zipped(members | {name: mutate(random, members[name] or b" ")})


def zipped(members, method=zipfile.ZIP_DEFLATED):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, method)
    return out.getvalue()


def _is_markup(data):
    return data.lstrip(b"\xef\xbb\xbf \r\n")[:1] in (b"<", b"{")


def _span(random, pattern, data, group=0):
    """Often near the top, where the headings and the units are."""
    start = random.randrange(min(len(data), random.choice([300, 3000, len(data)])))
    found = pattern.search(data, start) or pattern.search(data)
    return found.span(group) if found else (start, start)


def _put(random, data, span, new):
    """In one place or, so that the file still agrees with itself, wherever the old text is."""
    old = data[span[0] : span[1]]
    if len(old) > 1 and len(new) < 500 and random.random() < 0.3:
        return data.replace(old, new, 2000)
    return data[: span[0]] + new + data[span[1] :]


def _value(random, data):
    start, end = _span(random, _VALUE if _is_markup(data) else _CELL, data)
    new = values.like(random, data[start:end].decode(errors="replace"))
    return _put(random, data, (start, end), values.encoded(new))


def _borrowed(random, data):
    pattern = _VALUE if _is_markup(data) else _CELL
    start, end = _span(random, pattern, data)
    return _put(random, data, _span(random, pattern, data), data[start:end])


def _number(random, data):
    start, end = _span(random, _DIGITS, data)
    old, width = int(data[start:end][:20] or 0), end - start
    near = [old + 1, old - 1, old * 1000, -old, "9" * width, "0" * width, "1".zfill(width)]
    new = random.choice(random.choice([near, values.NUMBERS]))
    return _put(random, data, (start, end), str(new).encode())


def _day(random, data):
    start, end = _span(random, _DAY, data)
    year, month, day = random.choice(values.DAYS).split("-")
    old = data[start:end]
    parts = (month, day, year) if b"/" in old else (year, month, day)
    mark = next((mark for mark in "/-" if mark.encode() in old), "")
    return _put(random, data, (start, end), mark.join(parts).encode())


def _part(random, data):
    """Drop, repeat or move an element or a line."""
    pattern = _ELEMENT if data.lstrip().startswith(b"<") else _LINE
    start, end = _span(random, pattern, data, 1)
    part = data[start:end]
    if random.random() < 0.6:
        times = random.choice([0, 0, 0, 2, 2, 3, 300 if len(part) < 10_000 else 2])
        return data[:start] + part * times + data[end:]
    rest = data[:start] + data[end:] or b" "
    place, _ = _span(random, pattern, rest, 1)
    return rest[:place] + part + rest[place:]


def _byte(random, data):
    place = random.randrange(len(data))
    changes = [
        bytes([random.randrange(256)]) + data[place + 1 :],
        bytes([data[place] ^ 1 << random.randrange(8)]) + data[place + 1 :],
        random.choice([b'"', b",", b"\r", b"[", b"<a>", b" "]) * random.choice([1, 5000])
        + data[place:],
        b"",
    ]
    return data[:place] + random.choice(changes)


def _field(random, data):
    """Overwrite what may be a length, a count or a time."""
    size = random.choice([1, 2, 4, 8])
    place = random.randrange(min(len(data), random.choice([40, len(data), len(data)])))
    new = (random.choice(_WIDE) % 256**size).to_bytes(size, random.choice(["little", "big"]))
    return data[:place] + new + data[place + size :]


_OF_TEXT = [_value, _value, _value, _number, _number, _number, _day, _borrowed, _part, _part, _byte]
