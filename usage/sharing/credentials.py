"""Secrets, codes and tokens, which are stored only as digests."""

import hashlib
import secrets


def new_secret() -> str:
    """256 random bits, in characters that need no quoting in a URL, header or shell."""
    return secrets.token_hex(32)


def digest(secret: str) -> str:
    """One round of SHA-256. That is enough for long random secrets, and never for passwords."""
    return hashlib.sha256(secret.encode()).hexdigest()
