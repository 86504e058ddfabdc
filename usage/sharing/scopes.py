"""Scopes. A scope is the text that a client sends; its rights are what that text lets it do."""

USAGE = "usage"
ACCOUNT = "account"
DEFAULT = USAGE

RIGHTS = {
    USAGE: "Meter readings",
    ACCOUNT: "Names, addresses and account numbers",
}


def rights_of(scope: str) -> frozenset[str]:
    """The rights that a scope stands for. Nothing else reads the text of a scope."""
    return frozenset(scope.split()) & frozenset(RIGHTS)


def is_within(scope: str, allowed: frozenset[str]) -> bool:
    """Whether every word of a scope is understood, and asks only for allowed rights."""
    asked = [rights_of(word) for word in scope.split()]
    return bool(asked) and all(rights and rights <= allowed for rights in asked)


def without(scope: str, right: str) -> str:
    """What is left of a scope once the customer has withheld a right."""
    return " ".join(word for word in scope.split() if word != right)
