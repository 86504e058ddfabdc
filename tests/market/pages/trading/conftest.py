import pytest

from tests.market_visits import ORDINARY, Visit


@pytest.fixture
def visit(request, db, client, time_machine):
    visit = Visit(getattr(request, "param", ORDINARY))
    time_machine.move_to(visit.now, tick=False)
    client.force_login(visit.user)
    return visit
