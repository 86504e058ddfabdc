"""Where a third party finds its Green Button resources. No request is needed to tell."""

import hmac
from dataclasses import dataclass, field
from uuid import UUID

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from django.conf import settings

from usage.formats.greenbutton.codes import RESOURCE_PATH
from usage.sharing.models import ThirdParty
from usage.sharing.opaque import opaque_id

PATH = RESOURCE_PATH.rstrip("/")


@dataclass(frozen=True, slots=True)
class Addresses:
    """One third party's URLs. A `pk` is that of one of its authorisations."""

    third_party: ThirdParty
    site: str = field(default_factory=lambda: settings.METERPORT_URL)

    @property
    def root(self) -> str:
        return self.site + PATH

    @property
    def bulk_id(self) -> str:
        return opaque_id(self.third_party, "bulk")

    @property
    def bulk(self) -> str:
        return f"{self.root}/Batch/Bulk/{self.bulk_id}"

    @property
    def client_authorization(self) -> str:
        """The Authorization that stands for its own client-credentials access."""
        return f"{self.root}/Authorization/{self.bulk_id}"

    @property
    def application_id(self) -> str:
        return opaque_id(self.third_party, "application")

    @property
    def application_information(self) -> str:
        return f"{self.root}/ApplicationInformation/{self.application_id}"

    def resource(self, pk: int) -> str:
        return f"{self.root}/Batch/Subscription/{self.grant_id(pk)}"

    def authorization(self, pk: int) -> str:
        return f"{self.root}/Authorization/{self.grant_id(pk)}"

    def customer_resource(self, pk: int) -> str:
        return f"{self.root}/Batch/RetailCustomer/{self.grant_id(pk)}"

    def usage_point(self, pk: int, point_id: str) -> str:
        return f"{self.root}/Subscription/{self.grant_id(pk)}/UsagePoint/{point_id}"

    def retail_customer(self, pk: int) -> str:
        return f"{self.root}/RetailCustomer/{self.grant_id(pk)}"

    def grant_id(self, pk: int) -> str:
        """The one ID of a subscription, its authorisation and its retail customer.

        It is the key, enciphered as a single block, so that it can be looked up without a search.
        """
        return str(UUID(bytes=self._cipher().encryptor().update(pk.to_bytes(16))))

    def authorisation_pk(self, grant_id: str) -> int | None:
        """The key behind an ID, or None if this third party was never given it."""
        try:
            block = UUID(grant_id)
        except ValueError:
            return None
        pk = int.from_bytes(self._cipher().decryptor().update(block.bytes))
        return pk if pk < 2**63 and str(block) == grant_id else None

    def _cipher(self) -> Cipher[modes.ECB]:
        key = hmac.digest(self.third_party.salt.encode(), b"grant id", "sha256")
        return Cipher(algorithms.AES(key), modes.ECB())
