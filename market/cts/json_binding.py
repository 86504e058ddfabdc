"""The JSON binding: a message is an object whose one key is the payload's name."""

import json
from typing import Any

from market.cts.schema import Malformed
from market.cts.trees import Tree


def write(tree: Tree, payload: type) -> bytes:
    return json.dumps({payload.__name__: tree}, separators=(",", ":")).encode()


def read(body: bytes, payload: type) -> Any:
    try:
        message = json.loads(body, object_pairs_hook=_without_repeats)
    except Malformed:
        raise
    except (json.JSONDecodeError, UnicodeDecodeError) as error:
        raise Malformed("body", f"it is not JSON ({error})") from None
    except (ValueError, RecursionError):
        raise Malformed("body", "a number is too long, or the nesting too deep") from None
    name = payload.__name__
    if not isinstance(message, dict) or list(message) != [name]:
        raise Malformed("body", f"it must be an object with the one key {name}")
    return message[name]


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = {}
    for key, value in pairs:
        if key in found:
            raise Malformed("body", f"the key {key[:40]!r} comes twice in one object")
        found[key] = value
    return found
