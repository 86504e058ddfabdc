"""Secrets that a person can copy from paper, in Crockford's base 32."""

import secrets
import unicodedata

from usage.sharing.credentials import digest

ALPHABET = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"
CODE_LENGTH = 16  # 80 bits.
LINK_LENGTH = 28  # 140 bits.
_LOOK_ALIKES = str.maketrans("OILU", "011V")


def new_code(length: int = CODE_LENGTH) -> str:
    groups = ("".join(secrets.choice(ALPHABET) for _ in range(4)) for _ in range(length // 4))
    return "-".join(groups)


def plain(typed: str) -> str:
    """The same whatever the case, spaces, dashes and look-alike characters."""
    text = unicodedata.normalize("NFKC", typed).upper().translate(_LOOK_ALIKES)
    return "".join(filter(str.isalnum, text))


def digest_of(typed: str) -> str:
    return digest(plain(typed))
