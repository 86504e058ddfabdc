"""Whatever a file holds, it is read or it is refused."""

import io
import json
from functools import partial

import pytest
from django.test import Client
from lxml import etree

from market.prices import import_prices
from market.schedules import exporting
from market.schedules.importing import import_schedule
from tests import factories as f
from tests.fuzz import seeds, values
from tests.fuzz.harness import ON_POSTGRES, ON_SQLITE, Case, fuzz, rolled_back
from tests.fuzz.mutations import mutate
from tests.market_factories import make_market, make_party
from usage.branding.logos import BadLogo, prepare_logo
from usage.exporting.exporter import FORMATS
from usage.exporting.selection import BadSelection
from usage.formats.detect import read_file
from usage.formats.errors import Refusal
from usage.formats.greenbutton.scope import Scope
from usage.formats.options import HINTS
from usage.importing.importer import import_file
from usage.importing.options import ImportOptions
from usage.models import IntervalBlock, ServiceDeliveryPoint

pytestmark = pytest.mark.usefixtures("capped")
_ZONES = ["America/Chicago", "UTC", "Pacific/Apia", "Australia/Lord_Howe", "Africa/Monrovia"]
_SCOPE = b"FB=1_3_4_5_15;IntervalDuration=900_3600;BlockDuration=Daily;HistoryLength=86400;BR=1"


def changed(files, read, refusal=Refusal):
    """Makes cases that give `read` a changed file, and the source of any other choices."""

    def make(random, _):
        name = random.choice(list(files))
        data, options = mutate(random, files[name]), _options(random)

        def run():
            try:
                return read(io.BytesIO(data), options) or "read"
            except refusal:
                return "refused"

        return Case(f"{name}, {ascii(options)[:300]}", data, run)

    return make


def _options(random):
    options = {"time_zone": random.choice(_ZONES)}
    if random.random() < 0.15:
        hint = random.choice(HINTS)
        free = [*values.DURATIONS, *values.TEXTS, "kWh", "15m", "month", "utf-16", "idna", "hex"]
        options[hint.name] = random.choice(hint.choices or free)
    return options


def check(tally, folder):
    tally.check(folder)
    assert tally.outcomes["read"], "every input was refused, so little was tried"
    assert tally.outcomes["refused"]


@ON_POSTGRES
def test_meter_files(database, tmp_path):
    def read(stream, options):
        for _ in read_file(stream, ImportOptions.from_names(options).checked())[1]:
            pass

    check(fuzz(changed(seeds.meter_files(), read), short=400), tmp_path)


@ON_POSTGRES
def test_imports_and_the_exports_and_pages_after_them(database, tmp_path):
    files, client = seeds.meter_files(), Client()
    client.force_login(user := f.make_user())
    f.make_customer("reader", user=user)

    @rolled_back()
    def read(stream, options):
        given = ImportOptions.from_names(options | {"customer": "reader"})
        report = import_file(stream, name="file", now=f.NOW, options=given)
        json.dumps(report.as_json())
        if report.refusal:
            return "refused"
        _export_everything()
        _look_at_pages(client)

    check(fuzz(changed(files, read), short=20), tmp_path)


def _export_everything():
    for format in FORMATS:
        try:
            document = seeds.exported(format)
        except BadSelection:
            continue
        if format != "csv":
            etree.fromstring(document)


def _look_at_pages(client):
    asked = [("/", {})]
    if point := ServiceDeliveryPoint.objects.first():
        asked.append(("/usage/", {"point": point.mrid}))
    if block := IntervalBlock.objects.order_by("start").last():
        day, own = f"{block.start:%Y-%m-%d}", {"point": block.series.point.mrid}
        asked.append(("/usage/", own | {"view": "year", "date": day}))
        asked.append(("/download/", own | {"from": day, "to": day, "format": "xlsx", "anyway": 1}))
    for path, query in asked:
        assert client.get(path, query).status_code < 500


@ON_POSTGRES
def test_schedules(database, tmp_path):
    make_market(time_zone="America/Chicago")
    party = make_party()

    @rolled_back()
    def read(stream, options):
        hints = dict(options)
        zone = hints.pop("time_zone")
        import_schedule(
            stream, party=party, name="", sender="", now=f.NOW, time_zone=zone, hints=hints
        )
        for format in exporting.FORMATS:
            exporting.export_schedule(party, format=format, now=f.NOW)

    check(fuzz(changed(seeds.schedules(party), read), short=60), tmp_path)


@ON_POSTGRES
def test_prices(database, tmp_path):
    load = partial(import_prices, market=make_market(), point=None, now=f.NOW, may_round=True)

    @rolled_back()
    def read(stream, options):
        load(stream, time_zone=options["time_zone"])

    check(fuzz(changed(seeds.prices(), read), short=40), tmp_path)


@ON_SQLITE
def test_logos_and_scopes(tmp_path):
    def logo(stream, _):
        prepare_logo(stream.read())

    def scope(stream, _):
        str(Scope.parse(stream.read().decode(errors="replace")))

    check(fuzz(changed(seeds.logos(), logo, BadLogo), short=100), tmp_path)
    check(fuzz(changed({"scope": _SCOPE}, scope, ValueError), short=300), tmp_path)
