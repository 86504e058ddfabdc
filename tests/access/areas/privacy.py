import io
import re
import zipfile

from tests.access.routes import seen
from tests.access.world import (
    HOME,
    NAMES,
    NEIGHBOUR,
    NEXT,
    NEXT_DOOR,
    OWNER,
    OWNER_REACTIVE,
    PREVIOUS,
)

NO_METER_DATA = ["privacy:withdraw"]


def everything_held(client, world):
    response, text = client.post("/privacy/download/"), ""
    if response.status_code == 200:
        with zipfile.ZipFile(io.BytesIO(response.getvalue())) as archive:
            text = "".join(archive.read(name).decode() for name in archive.namelist())
    for page in ("", "correction/", "erasure/"):
        text += client.get(f"/privacy/{page}").content.decode()
    readings = map(int, re.findall(r",(\d+),k(?:Wh|VArh),", text))
    return seen(response.status_code, readings, [name for name in NAMES if name in text])


def _tenant(name, readings):
    return seen(200, readings, HOME | {f"account-{name}", "meter-serial"})


PROBES = {
    everything_held: (
        ["privacy:home", "privacy:download", "privacy:correction", "privacy:erasure"],
        {
            "owner": _tenant("owner", OWNER + OWNER_REACTIVE),
            "previous tenant": _tenant("previous", PREVIOUS),
            "next tenant": _tenant("next", NEXT),
            "other customer": seen(200, NEIGHBOUR, NEXT_DOOR | {"account-neighbour"}),
            "staff": seen(200),
            "staff with no permissions": seen(200),
            "others": seen(302),
        },
    )
}
