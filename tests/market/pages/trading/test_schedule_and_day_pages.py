from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from market.quoting import Quotation, create_quote
from tests.factories import store
from tests.market_factories import make_market
from tests.market_orders import place
from tests.market_visits import LONG, ORDINARY, SHORT, words
from tests.samples import shared
from usage.models import Tenancy
from usage.series.periods import HOUR, to_datetime

SCHEDULE = "/market/schedule/"


def upload(client, content, **options):
    file = SimpleUploadedFile("<b>plan.csv", content)
    return client.post(f"{SCHEDULE}upload/", {"file": file, **options}, follow=True)


def typed(client, visit, extra=""):
    form = client.get(SCHEDULE + visit.query + extra).context["form"]
    return [field.value() for field in form.visible_fields()]


def drafted(client, visit):
    rows = client.get(f"/market/tenders/day/{visit.query}&draft=1").context["form"].rows()
    values = {row["ending"]: [field.value() for field in row["fields"]] for row in rows}
    return {ending: tuple(row) for ending, row in values.items() if row[1]}


@pytest.mark.parametrize("visit", [ORDINARY, SHORT, LONG], indirect=True)
@pytest.mark.parametrize("kind", ["csv", "tmschedule"])
def test_a_typed_day_downloads_and_uploads_again(client, visit, kind):
    values = ["1.5", "0", "-2.25", None, *map(str, range(100, 96 + len(visit.starts)))]
    data = {f"kwh-{start}": value or "" for start, value in zip(visit.starts, values, strict=True)}
    client.post(SCHEDULE + visit.query, data | {"origin": "typed"})
    assert typed(client, visit) == values
    file = client.get(f"{SCHEDULE}download/{kind}/{visit.query}").getvalue()
    visit.plan([9000] * 3)
    upload(client, file)
    assert typed(client, visit) == values


@pytest.mark.parametrize("value", ["lots", "1e99", "1e-99", "Infinity", "\0"])
def test_a_bad_figure_saves_nothing(client, visit, value):
    data = {"origin": "typed", f"kwh-{visit.starts[0]}": value, f"kwh-{visit.starts[1]}": "7"}
    response = client.post(SCHEDULE + visit.query, data)
    assert response.status_code == 400
    assert b'value="7"' in response.content
    assert not visit.party.schedule_versions.exists()


def test_an_upload_shows_its_warning(client, visit):
    text = words(upload(client, shared("samples/tmschedule/continuous.xml").read_bytes()))
    assert "Saved a schedule of 3,020,000 kWh" in text
    assert "Warning:" in text


def test_an_upload_shows_its_refusal(client, visit):
    assert "Nothing was saved: line 1" in words(upload(client, b"<broken"))
    assert "Mars" in words(upload(client, b"a,b", time_zone="Mars"))
    assert not visit.party.schedule_versions.exists()


def test_an_old_version_can_be_seen_and_downloaded(client, visit):
    url = f"{SCHEDULE}versions/{visit.plan([1234]).pk}/"
    visit.plan([5000])
    assert len(client.get(f"{SCHEDULE}versions/").context["summaries"]) == 2
    text = words(client.get(url))
    assert "01:00 60 min 1.234" in text
    assert "A later version has replaced" in text
    assert b",1.234,kWh" in client.get(f"{url}download/csv/").getvalue()
    assert client.get(f"{url}download/pdf/").status_code == 404


def test_a_proposal_fills_the_grid_and_saves_nothing(client, visit):
    assert "too few readings" in words(client.get(f"{SCHEDULE}{visit.query}&propose=1"))
    store(visit.point, visit.meter([2500] * 24 * 28, days_before=29))
    assert typed(client, visit, "&propose=1") == ["2.5"] * 24
    assert not visit.party.schedule_versions.exists()


def test_drafts_are_the_schedule_less_position_and_open_tenders(client, visit, time_machine):
    visit.plan([9000, 10_000, 5400, -3000, 400, 2000])
    visit.tender(visit.rival, "sell", 4, 1100, hour=1)
    visit.tender(visit.party, "buy", 5, 1100, hour=1)
    other = make_market("other", time_zone="America/Chicago", product={"duration": 2 * HOUR})
    place(other, visit.party, "buy", 4, start=visit.starts[2], duration=2 * HOUR, now=visit.now)
    visit.tender(visit.party, "buy", 2, hour=5)
    quote = Quotation(mrid="q", start=visit.starts[2], duration=HOUR, prices=[1525])
    create_quote(visit.market, None, quote, now=visit.now)
    time_machine.move_to(to_datetime(visit.starts[0]))
    assert drafted(client, visit) == {
        "02:00": ("buy", "5", "11.00"),
        "03:00": ("buy", "3", "15.25"),
        "04:00": ("sell", "5", "11.00"),
    }


def test_a_bilateral_price_is_never_suggested(client, visit):
    visit.plan([0, 1000])
    offer = visit.tender(visit.rival, "sell", counterparty=visit.party)
    client.post(f"/market/tenders/offers/{offer.pk}/", {"quantity": 1, "seen": 10})
    assert drafted(client, visit) == {"01:00": ("sell", "1", None), "02:00": ("buy", "1", None)}


def test_the_day_values_the_imbalance_and_marks_what_is_pending(client, visit, time_machine):
    visit.plan([10_000])
    visit.tender(visit.rival, "sell", 8, 1000)
    visit.tender(visit.party, "buy", 8, 1000)
    store(visit.point, visit.meter([9500, 700]))
    time_machine.move_to(to_datetime(visit.starts[3]))
    response = client.get(f"/market/day/{visit.query}")
    text = words(response)
    assert "01:00 10.0 8.0 9.5 1.5 $0.15" in text
    assert "Pending: no price 03:00" in text
    assert "Pending: missing readings 04:00 \N{EN DASH} 0.0 Pending: not over yet" in text
    picture = response.context["picture"]
    assert picture.chart["labels"][-1] == "Ending 24:00"
    assert picture.total.delivery == Decimal("10.2")
    assert [line["values"][0] for line in picture.chart["lines"]] == ["10", "8", "9.5"]


def test_a_proposal_uses_no_readings_from_before_the_tenancy(client, visit):
    store(visit.point, visit.meter([2500] * 24 * 28, days_before=29))
    Tenancy.objects.update(start=visit.now)
    assert typed(client, visit, "&propose=1") == [None] * 24


def test_a_blank_day_says_what_to_do_in_place_of_a_chart(client, visit):
    blank = client.get(f"/market/day/{visit.query}").text
    assert "Start with a plan" in blank
    assert "market-chart" not in blank
    visit.tender(visit.rival, "sell", 1, 1000)
    visit.tender(visit.party, "buy", 1, 1000)
    assert "market-chart" in client.get(f"/market/day/{visit.query}").text
