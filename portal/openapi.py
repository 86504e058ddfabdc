from typing import Any


def own_api_only(endpoints: list[Any]) -> list[Any]:
    """OpenADE and CTS have schemas of their own."""
    return [endpoint for endpoint in endpoints if endpoint[0].startswith("/api/v1/")]
