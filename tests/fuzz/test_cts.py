"""Whatever a CTS request holds, in any binding, the answer is not a failure of the server."""

import json

import pytest

from market.cts import registry, trees
from market.cts.bindings import BINDINGS, JSON
from market.cts.schema import Malformed
from tests.fuzz.harness import ON_POSTGRES, ON_SQLITE, Case, fuzz, rolled_back
from tests.fuzz.mutations import mutate
from tests.market.bindings.messages import example
from usage.series.periods import format_instant
from usage.sharing.models import AuthorisedPoint

pytestmark = pytest.mark.usefixtures("capped")


def _messages(fields=lambda tree: tree):
    """An address, a payload, a binding and a body, for each operation in each binding."""
    for place in registry.Place:
        for name, operation in registry.operations(place).items():
            payload, url = operation.payload, place.value.format(id="hourly") + name
            for full in (True, False):
                tree = fields(trees.dump(example(payload, full=full)))
                for binding in BINDINGS:
                    if binding.carries(payload):
                        yield url, payload, binding, binding.write(tree, payload)


def _decode(binding, body, payload):
    try:
        binding.decode(body, payload)
    except Malformed:
        return "refused"
    return "read"


@ON_SQLITE
def test_decoders(tmp_path):
    messages = list(_messages())

    def make(random, _):
        _, payload, binding, body = random.choice(messages)
        body = mutate(random, body)

        def run():
            return f"{binding.media_types[0]} {_decode(binding, body, payload)}"

        return Case(f"{payload.__name__} as {binding.media_types[0]}", body, run)

    tally = fuzz(make, short=1500)
    tally.check(tmp_path)
    assert len(tally.outcomes) == 2 * len(BINDINGS)


@ON_POSTGRES
def test_operations(world, tmp_path, caplog):
    trader = world.trader
    start = format_instant(trader.starts[1])
    true = {
        **dict.fromkeys(["partyId", "positionParty"], trader.party.mrid),
        **dict.fromkeys(["dtStart", "streamStart"], start),
        **dict.fromkeys(["duration", "streamIntervalDuration"], "PT1H"),
        **dict.fromkeys(["counterPartyId", "expirationTime", "marketContext", "uid"]),
        **dict.fromkeys(["transactiveState", "advertised"]),
        "measurementPoint": AuthorisedPoint.objects.get(authorisation=world.consent).opaque_id,
        "tenderIDs": [trader.party.offers.last().mrid],
        **{"quantity": 2, "price": 1100, "resourceDesignator": 2, "quantityScale": 0},
        **{"streamPayloadMantissa": 0, "streamPayloadValue": 7},
    }

    def truthful(tree):
        if isinstance(tree, list):
            return [truthful(item) for item in tree]
        if not isinstance(tree, dict):
            return tree
        known = {name: true.get(name, truthful(value)) for name, value in tree.items()}
        return {name: value for name, value in known.items() if value is not None}

    messages = list(_messages(truthful))

    def make(random, _):
        url, payload, binding, good = random.choice(messages)
        for _ in range(random.choice([1, 20, 20, 20])):  # Most should get past the decoder.
            body = mutate(random, good)
            if body != good and _decode(binding, body, payload) == "read":
                break
        who = "third party" if url.endswith("Delivery") else "delegate"

        @rolled_back()
        def run():
            caplog.clear()
            response = world.client(who).post(url, body, binding.media_types[0])
            for record in caplog.records:
                if record.exc_info:
                    raise record.exc_info[1]  # The view hides it in an EiResponse.
            assert response.status_code < 500
            if response["Content-Type"] == JSON.media_types[0]:
                json.loads(response.content)
            return str(response.status_code)

        return Case(f"{url} as {binding.media_types[0]}", body, run)

    tally = fuzz(make, short=100)
    tally.check(tmp_path)
    assert tally.outcomes["200"]
    assert tally.outcomes["400"]
