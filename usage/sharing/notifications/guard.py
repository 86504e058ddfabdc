"""Which URLs we may call: HTTPS at public addresses, and what the operator has allowed."""

import re
import socket
from contextlib import suppress
from dataclasses import dataclass
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network
from urllib.parse import urlsplit

from django.conf import settings

from usage.sharing.notifications.models import MAX_URL

Address = IPv4Address | IPv6Address

_URL = re.compile(r"[\w\-.~:/?\[\]@!$&'()*+,;=%]+", re.ASCII)
_NAME = re.compile(r"(?:[a-z0-9_-]{1,63}\.)*[a-z0-9_-]{1,63}\.?")
_PORTS = {"https": 443, "http": 80}
# The rest of IPv6 holds the mapped, NAT64, local and multicast addresses.
_GLOBAL_UNICAST = ip_network("2000::/3")
# Tunnels to IPv4 (Teredo, 6to4), and ranges that some versions of Python count as global.
_SPECIAL = [
    ip_network(text)
    for text in ("2001::/23", "2002::/16", "3fff::/20", "192.0.0.0/24", "192.88.99.0/24")
]


class Refused(ValueError):
    """Its text is for the third party, so it never gives an address that a name resolved to."""


@dataclass(frozen=True, slots=True)
class Target:
    secure: bool
    host: str
    port: int
    path: str


def parse_target(url: str) -> Target:
    """Make the checks that need no look-up."""
    target = _split(url)
    if _is_named(target.host):
        return target
    if target.host.rstrip(".").rpartition(".")[2] == "localhost":
        _check(target, ip_address("127.0.0.1"))
    elif literal := _literal(target.host):
        _check(target, literal)
    elif not _NAME.fullmatch(target.host):
        raise Refused("The URL's host is not a valid name.")
    elif not target.secure:
        raise Refused("The URL must start with https://.")
    return target


def addresses_of(target: Target) -> list[Address]:
    """The addresses to connect to, with no second look-up. One bad address refuses them all."""
    found = [ip_address(text) for text in resolve(target.host, target.port)]
    if not _is_named(target.host):
        for address in found:
            _check(target, address)
    return found


def resolve(host: str, port: int) -> list[str]:
    found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
    return list(dict.fromkeys(str(address[0]) for *_, address in found))


def _split(url: str) -> Target:
    if len(url) > MAX_URL or not _URL.fullmatch(url):
        raise Refused(
            f"Give a URL of up to {MAX_URL} ASCII characters, with no space or #fragment."
        )
    try:
        parts = urlsplit(url)
        port = parts.port
    except ValueError:
        raise Refused("The URL's host or port is not valid.") from None
    if parts.scheme not in _PORTS:
        raise Refused("The URL must start with https://.")
    if "@" in parts.netloc:
        raise Refused("The URL must not hold a user name or password.")
    if not parts.hostname or port == 0:
        raise Refused("The URL's host or port is not valid.")
    path = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
    return Target(parts.scheme == "https", parts.hostname, port or _PORTS[parts.scheme], path)


def _literal(host: str) -> Address | None:
    with suppress(ValueError):
        return ip_address(host)
    with suppress(OSError):
        return IPv4Address(socket.inet_aton(host))  # Such as 127.1 and 0x7f000001.
    return None


def _is_named(host: str) -> bool:
    return host.rstrip(".") in settings.METERPORT_NOTIFY_ALLOW


def _check(target: Target, address: Address) -> None:
    for entry in settings.METERPORT_NOTIFY_ALLOW:
        with suppress(ValueError):  # A host name.
            if address in ip_network(entry):
                return
    if not target.secure:
        raise Refused("The URL must start with https://.")
    if not _is_public(address):
        raise Refused("The URL's host must have only public addresses.")


def _is_public(address: Address) -> bool:
    if address.version == 6 and address not in _GLOBAL_UNICAST:
        return False
    return address.is_global and not (address.is_multicast or any(address in n for n in _SPECIAL))
