"""The home page, and the downloads that are not Green Button."""

import io
import re
import zipfile

import time_machine

from tests.access.routes import seen
from tests.access.world import (
    DAYS,
    HOME,
    NAMES,
    NEIGHBOUR,
    NEXT,
    NEXT_DOOR,
    OWNER,
    OWNER_REACTIVE,
    PREVIOUS,
)
from tests.factories import at

NO_METER_DATA = []


def home(client, world):
    """In the month of the readings, while the owner holds the point."""
    with time_machine.travel(at(DAYS[2])):
        response = client.get("/")
    totals = re.findall(r"(\d+) <small>kWh", response.text.replace(",", ""))
    return seen(response.status_code, map(int, totals), [n for n in NAMES if n in response.text])


def other_downloads(client, world):
    query = {"from": DAYS[0], "to": DAYS[-1], "anyway": 1}
    statuses, found = [], set()
    for format in ("openade", "csv", "xlsx"):
        text = ""
        for point in (world.home, world.next_door):
            response = client.get("/download/", {"point": point.mrid, "format": format, **query})
            statuses.append(response.status_code)
            if response.status_code == 200:
                data = response.getvalue()
                if format == "xlsx":
                    data = zipfile.ZipFile(io.BytesIO(data)).read("xl/worksheets/sheet1.xml")
                text += data.decode()
        found.add(frozenset(map(int, re.findall(r"[>,](\d{3})[<,]", text))))
    (readings,) = found  # Every format gives the same.
    return seen(min(statuses), readings)


def staff(answer):
    return dict.fromkeys(["staff", "staff with no permissions"], answer)


PROBES = {
    home: (
        ["home"],
        {
            "owner": seen(200, [sum(OWNER)], HOME),
            "other customer": seen(200, [sum(NEIGHBOUR)], NEXT_DOOR),
            "previous tenant": seen(200, [], HOME),
            "next tenant": seen(200, [sum(NEXT)], HOME),
            **staff(seen(200)),
            "others": seen(302),
        },
    ),
    other_downloads: (
        ["download"],
        {
            "owner": seen(200, OWNER + OWNER_REACTIVE),
            "other customer": seen(200, NEIGHBOUR),
            "previous tenant": seen(200, PREVIOUS),
            "next tenant": seen(200, NEXT),
            **staff(seen(404)),
            "others": seen(302),
        },
    ),
}
