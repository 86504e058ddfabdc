from unittest import mock

from django.db import OperationalError


def test_healthy_while_the_database_answers(client, db):
    response = client.get("/healthz")
    assert (response.status_code, response.content) == (200, b"ok\n")


def test_unhealthy_without_saying_why_when_it_does_not(client, db):
    with mock.patch("portal.health.connection") as connection:
        connection.cursor.side_effect = OperationalError("password for db.internal refused")
        response = client.get("/healthz")
    assert (response.status_code, response.content) == (503, b"database unavailable\n")
