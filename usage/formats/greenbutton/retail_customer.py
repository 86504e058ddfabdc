"""The resources of ESPI's customer namespace, which never go into a usage feed."""

from usage.formats.greenbutton.atom import text_element
from usage.formats.greenbutton.codes import CUSTOMER

_LONGEST_TEXT = 256


def customer(*, name: str, address: str) -> str:
    organisation = address and f"<Organisation>{_address('streetAddress', address)}</Organisation>"
    return _resource("Customer", organisation + _text("customerName", name))


def account(account_id: str) -> str:
    return _resource("CustomerAccount", _text("accountId", account_id))


def agreement(agreement_id: str) -> str:
    return _resource("CustomerAgreement", _text("agreementId", agreement_id))


def service_location(*, address: str, usage_point: str | None) -> str:
    points = usage_point and f"<UsagePoints>{text_element('UsagePoint', usage_point)}</UsagePoints>"
    return _resource("ServiceLocation", _address("mainAddress", address) + (points or ""))


def meter(serial_number: str) -> str:
    return _resource("Meter", _text("serialNumber", serial_number))


def service_supplier(*, name: str, kind: str) -> str:
    organisation = f"<Organisation>{_text('organisationName', name)}</Organisation>"
    return _resource("ServiceSupplier", organisation + _text("kind", kind))


def _address(name: str, address: str) -> str:
    line = _text("addressGeneral", address)
    return line and f"<{name}><streetDetail>{line}</streetDetail></{name}>"


def _text(name: str, text: str) -> str:
    return text and text_element(name, text[:_LONGEST_TEXT])


def _resource(name: str, children: str) -> str:
    return f'<{name} xmlns="{CUSTOMER}">{children}</{name}>'
