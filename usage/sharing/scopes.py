"""Scopes. A scope is the text that a client sends; its rights are what that text lets it do."""

from usage.formats.greenbutton import scope as grammar

USAGE = "usage"
ACCOUNT = "account"
TRADE = "trade"
DEFAULT = USAGE
# Reading one's own ApplicationInformation. Every client may, and no customer grants it.
REGISTRATION = "registration"

RIGHTS = {
    USAGE: "Meter readings",
    ACCOUNT: "Names, addresses and account numbers",
    TRADE: "Buying and selling in the market",
}


def rights_of(scope: str) -> frozenset[str]:
    """The rights that a scope stands for. One that is malformed stands for none."""
    try:
        asked = green_button(scope)
    except ValueError:
        return frozenset()
    if asked is None:
        return frozenset(scope.split()) & frozenset(RIGHTS)
    if grammar.REGISTRATION_BLOCKS.issuperset(asked.blocks):
        return frozenset({REGISTRATION})
    if not asked.has_any(grammar.CUSTOMER_BLOCKS):
        return frozenset({USAGE})
    return frozenset({USAGE, ACCOUNT} if asked.has_any(grammar.USAGE_BLOCKS) else {ACCOUNT})


def green_button(scope: str) -> grammar.Scope | None:
    """A Green Button scope, parsed, or None for plain words. A ValueError says what is wrong."""
    return grammar.Scope.parse(scope) if is_green_button(scope) else None


def is_green_button(scope: str) -> bool:
    return "=" in scope


def shares_bills(scope: str) -> bool:
    """Whether a granted scope takes in bills. Plain `usage` does."""
    granted = green_button(scope)
    return granted.has_any(grammar.BILL_BLOCKS) if granted else USAGE in rights_of(scope)


def is_within(scope: str, allowed: frozenset[str]) -> bool:
    """Whether every word of a scope is understood, and asks only for allowed rights."""
    asked = [rights_of(word) for word in ([scope] if is_green_button(scope) else scope.split())]
    return bool(asked) and all(rights and rights <= allowed for rights in asked)


def without(scope: str, right: str) -> str:
    """What is left of a scope once the customer has withheld a right."""
    return " ".join(word for word in scope.split() if word != right)
