"""The IDs that third parties see. Two third parties cannot match theirs with each other's."""

import hmac
import json
from uuid import UUID

from usage.models import Tenancy
from usage.sharing.models import ThirdParty


def opaque_id(third_party: ThirdParty, kind: str, *keys: int | str) -> str:
    """A stable ID, in the form of a UUID, for the thing of that kind with those keys."""
    message = json.dumps([kind, *map(str, keys)]).encode()
    mac = hmac.digest(third_party.salt.encode(), message, "sha256")
    return str(UUID(bytes=mac[:16], version=5))


def point_id(third_party: ThirdParty, tenancy: Tenancy) -> str:
    """A point's ID differs for each customer, so that two tenants of a home cannot be linked."""
    return opaque_id(third_party, "point", tenancy.agreement.customer_id, tenancy.point_id)
