import pytest

pytestmark = pytest.mark.django_db


def test_a_mistyped_api_route_gets_advice_as_json(client):
    response = client.get("/api/v1/usage/")
    assert response.status_code == 404
    assert "trailing slash" in response.json()["detail"]


def test_a_mistyped_page_gets_a_page(client):
    response = client.get("/nowhere/")
    assert (response.status_code, response["Content-Type"]) == (404, "text/html; charset=utf-8")
