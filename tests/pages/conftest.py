import pytest

from tests.factories import make_customer, make_point, make_user, move_in


@pytest.fixture
def customer(client):
    user = make_user()
    client.force_login(user)
    return make_customer(user=user)


@pytest.fixture
def point(customer):
    point = make_point(time_zone="America/Chicago")
    move_in(customer, point)
    return point
