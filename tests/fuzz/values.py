"""Values at and past the edges of what programs can hold."""

NUMBERS = [
    *("0", "-1", "-0", "1", "13", "25", "61", "255", "32768", "65536", "86400", "999999999"),
    *(str(sign * 2**bits + step) for bits in (31, 63) for sign in (1, -1) for step in (-1, 0)),
    *("9" * digits for digits in (12, 18, 19, 30, 400, 5000)),
    *("253402300799", "-62135596800", "-2208988800", "7258118399", "7258118400"),
    *("1e9", "1e30", "1e-30", "1e999999999", "1e-999999999", "0e999999999", "1e" + "9" * 30),
    *("0." + "0" * zeros + "1" for zeros in (8, 17, 400)),
    *("NaN", "sNaN", "Infinity", "-inf", "1_0", "1,5", "0x10", "²", "٣", ".", "-"),
]
DAYS = [
    *("0001-01-01", "9999-12-31", "0000-00-00", "1899-12-31", "1900-01-01", "1970-01-01"),
    *("2199-12-31", "2200-01-01", "2026-02-30", "2026-03-08", "2026-11-01", "2011-12-30"),
]
TIMES = [
    *DAYS,
    *(f"{day}T{time}" for day in DAYS[:7] for time in ("00:00:00+14:00", "23:59:59-12:00")),
    *(f"{day}T00:00:00Z" for day in DAYS),
    *("0001-01-01 00:00", "9999-12-31 23:59", "9999-12-31T24:00:00Z", "2026-03-08T02:30:00"),
    *("2026-01-01T00:00:00+99:99", "2016-12-31T23:59:60Z", "0001-01", "9999-12", "0001", "9999"),
    *("12/31/9999", "01/01/0001", "99991231", "00010101", "24:00", "99:99"),
]
DURATIONS = [
    *(
        "PT0S",
        "PT1S",
        "-PT1H",
        "PT0.5S",
        "P",
        "P1M",
        "P300Y",
        "P9999Y",
        "P100000D",
        "P99999999999D",
    ),
    *("PT" + "9" * 30 + "S", "PT" + "9" * 5000 + "H", "0m", "1s", "99999999999d"),
]
ZONES = ["Pacific/Apia", "Australia/Lord_Howe", "Africa/Monrovia", "America", "../x", "zone.tab"]
TEXTS = [
    *("", " ", "\0", "a\0b", "\ud800", "\uffff", "\x1b\x0b", "a\r\nb", "\u202e", "İß", "💡" * 255),
    *("x" * 256, "x" * 70_000, "1 " * 3000, "%", "%zz", "%s{0}{", "'\"<&>", "\\", "=1+1", "[", "/"),
    *("null", "true", "[]", "{}", "http://[", "//[", "a@b", "1.2.3", "a:b:c"),
]
KINDS = [NUMBERS, TIMES, DURATIONS, ZONES, TEXTS]

# One of each fault that is commonest in a web application.
WORST = ["a\0b", "9" * 30, "9999-12-31", "0001-01-01", "x" * 70_000, "²", "\ud800", "9" * 5000]


def like(random, text):
    """An awkward value, most often of the same kind as `text`."""
    if random.random() < 0.25:
        return random.choice(random.choice(KINDS))
    if text[:4].isdecimal() and text[4:5] == "-":
        return random.choice(TIMES)
    if text.lstrip("-").replace(".", "").isdecimal():
        return random.choice(NUMBERS)
    if text.startswith("P") and text[-1:] in "DHMS":
        return random.choice(DURATIONS)
    return random.choice(ZONES if "/" in text and random.random() < 0.5 else TEXTS)


def encoded(text):
    return text.encode(errors="surrogatepass")
