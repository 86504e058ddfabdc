"""Each figure in docs/limits.md that has a name in the code is the code's."""

import re
from pkgutil import resolve_name

import pytest
from allauth.account import app_settings
from django.conf import settings

from tests.installations import ROOT

_TEXT = (ROOT / "docs/limits.md").read_text()
_CELLS = re.sub(r"\[([^]]+)\]\([^)]+\)", r"\1", _TEXT)
_ROWS = dict(re.findall(r"^\| (.+?) \| (.+) \|$", _CELLS, re.MULTILINE))
_UNITS = {"KiB": 2**10, "MiB": 2**20, "GiB": 2**30, "MB": 10**6}
_UNITS |= {"minutes": 60, "hour": 3600, "hours": 3600, "days": 86400}

# The start of a row, a module, and its constants in the row's order.
_SOURCES = """
A form | django.conf:settings | DATA_UPLOAD_MAX_MEMORY_SIZE DATA_UPLOAD_MAX_NUMBER_FIELDS
Unpacking | usage.formats.limits | RATIO_ABOVE MAX_RATIO
A line of text | usage.formats | decoding.MAX_LINE
A line of text | usage.formats | xmlstream.MAX_PROLOG
An ID, name | usage.formats.records | MAX_TEXT
A number | usage.series.decimals | MAX_DIGITS
A table | usage.formats.tables | rows.MAX_COLUMNS heading.MAX_PREAMBLE ledger.MAX_SHAPES
A customer table | usage.formats.detect | _HEAD_ROWS
A workbook | usage.formats.tables.workbooks | MAX_ROWS MAX_SHEET_BYTES MAX_HELD_BYTES
A Green Button bill | usage.formats.greenbutton.summaries | MOST_ITEMS LONGEST_BILL
A Green Button multiplier | usage.formats.greenbutton.series | _LARGEST_MULTIPLIER
A stream | usage.formats.streams.parsing | MAX_INTERVALS MAX_DEPTH MAX_FIELDS MAX_FIELD_LENGTH
A schedule | usage.formats | schedules.detect.MAX_MB plans.MAX_INTERVALS
Prices | usage.formats.plans | MAX_INTERVALS
A logo | usage.branding.logos | MAX_MB MAX_SIDE
An option | usage | importing.options._MAX_HINT formats.records.MAX_TEXT
Readings of one | usage.importing.settling | MAX_OVERLAPPING
A report | usage.importing.report | MAX_SERIES MAX_GAPS MAX_WARNINGS
Flags | usage | validation.flags.MAX_FLAGS admin.flags.MAX_FILLS
A gap | usage.estimating.filling | LONGEST_GAP
A reading that | usage.admin.editing | _LONGEST
A chunk | django.conf:settings | FEED_CHUNK_READINGS FEED_CHUNK_POINTS
A page of `/api | usage.sharing.api.queries | POINTS_LISTED POINTS_READ MOST_READINGS
Text written | usage.formats.greenbutton.resources | _LONGEST_TEXT
An xlsx | usage.formats.usage_csv.workbook | MOST_READINGS
An OAuth parameter | usage.sharing.oauth.server | MAX_PARAMETER
A Green Button scope | usage.formats.greenbutton.scope | MAX_LENGTH
An authorisation code | usage.sharing | oauth.validator.CODE_LIFETIME tokens.ACCESS_TOKEN_LIFETIME
Personal tokens | usage.sharing.personal_tokens | MOST_TOKENS
A developer's app | portal.developers.operations | MOST_APPLICATIONS
A developer's list | usage.sharing.calls | KEEP_AT_MOST KEEP_FOR REFUSALS_A_MINUTE
A notification's URL | usage.sharing.notifications | models.MAX_URL transport._MOST_ADDRESSES
Answering | usage.sharing.notifications.transport | TIMEOUT
Authorisations or | usage.sharing.notifications.news | MOST_NAMED
Links to confirm | portal.accounts.addresses | LINK_LIFETIME
Password resets | django.conf:settings | PASSWORD_RESET_TIMEOUT
The console's | portal.console.searching | MAX_LENGTH MAX_WORDS MAX_RESULTS
A customer's search | portal.home.listing | _LONGEST_SEARCH
A customer's search | usage.sharing.pages.directory | LONGEST_SEARCH
A privacy request | portal.privacy | models.MAX_MESSAGE requests.MOST_OPEN
A request's body | market.cts | views.MAX_BODY xml_binding.MAX_DEPTH
Tenders, IDs | market.cts.facets.common | MAX_ITEMS
Tenders, IDs | market.cts.facets.registration | MAX_POINTS
An ID in CTS | market.cts.schema | MAX_STRING
A list in SBE | market.cts.sbe_binding | _MAX_ROWS
A quantity | market.trading.terms | MAX_QUANTITY
A quantity | market.trading.terms | MAX_PRICE
Energy typed | market.pages.schedules.forms | _MAX_KWH
Intervals in a quote | market.quoting | MAX_INTERVALS
Intervals in a position | market.cts.facets.positions | MAX_INTERVALS
Intervals in a position | market.cts.delivery | MAX_INTERVALS
A page | market | cts.facets.common.PAGE feeds.reading.PAGE api.description.VERSIONS_LISTED
A page | market.settlement.api | PAGE
Waiting on | market.feeds.waiting | MAX_WAIT MAX_WAITERS
A request for Streams | market.streams.views | MAX_DAYS
A calendar feed | market.calendar.feed | MAX_EVENTS
Memory of | market.cts.replay | RETENTION
"""


def _figures(start):
    """Each number of the row, as it is written and in bytes or seconds."""
    subject = min((one for one in _ROWS if one.startswith(start)), key=len)
    for digits, word in re.findall(r"(\d[\d,.]*\d|\d) ?(\w*)", _ROWS[subject]):
        number = float(digits.replace(",", ""))
        yield {number, number * _UNITS.get(word, 1)}


def test_the_fixed_limits():
    for line in _SOURCES.strip().splitlines():
        start, module, names = line.split(" | ")
        figures = _figures(start)
        for name in names.split():
            value = resolve_name(f"{module}.{name}")
            number = value.total_seconds() if hasattr(value, "total_seconds") else value
            assert any(number in figure for figure in figures), f"{start}: {name} is {value}"


def test_every_setting_that_is_a_limit():
    names = [name for name in dir(settings) if re.match("METERPORT_(MAX_|RATE_LIMIT)", name)]
    listed = dict(re.findall(r"^\| `(METERPORT_\w+)` \| ([\d,]+) \|", _TEXT, re.MULTILINE))
    assert listed == {name: f"{getattr(settings, name):,}" for name in names}


@pytest.mark.parametrize(
    ("start", "action"),
    [
        ("Failed logins", "login_failed"),
        ("Logins", "login"),
        ("Activation codes", "activation_code"),
        ("Addresses given", "activation_address"),
        ("Links to confirm", "address_link"),
        ("Password resets", "reset_password"),
        ("Single sign-on", "provider_login"),
        ("Developers' sign-ups", "developer_signup"),
        ("Developers' logins", "developer_login"),
        ("Developers' forms", "developer_form"),
        ("Test notifications", "developer_test"),
    ],
)
def test_the_attempts(start, action):
    spans = {"m": "a minute", "h": "an hour", "d": "a day"}
    spans |= dict.fromkeys(["5m", "300s"], "in 5 minutes")
    (row,) = (text for subject, text in _ROWS.items() if subject.startswith(start))
    for rate in app_settings.RATE_LIMITS[action].split(","):
        count, span, _ = rate.split("/")
        assert re.search(rf"\b{count} {spans[span]}", row), rate
