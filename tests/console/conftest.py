import pytest
from django.contrib.auth.models import Permission
from django.db import connection
from django.test.utils import CaptureQueriesContext

from tests.factories import make_user


@pytest.fixture
def staff(db, client):
    client.force_login(make_user("staff@example.com", is_staff=True, is_superuser=True))
    return client


@pytest.fixture
def staff_with(db, client):
    def log_in(*codenames):
        user = make_user(f"{'.'.join(codenames) or 'none'}@example.com", is_staff=True)
        user.user_permissions.set(Permission.objects.filter(codename__in=codenames))
        client.force_login(user)
        return client

    return log_in


@pytest.fixture
def queries(staff):
    """The SQL of a page's second visit."""

    def visit(url):
        staff.get(url)
        with CaptureQueriesContext(connection) as captured:
            assert staff.get(url).status_code == 200
        return [query["sql"] for query in captured]

    return visit
