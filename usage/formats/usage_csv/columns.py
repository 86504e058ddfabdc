"""The columns of the usage CSV, and how its text is kept from running as a formula."""

COLUMNS = (
    "point",
    "channel",
    "commodity",
    "kind",
    "direction",
    "start",
    "end",
    "value",
    "unit",
    "quality",
    "cost",
    "currency",
)

_NEEDS_PROTECTION = ("=", "+", "-", "@", "\t", "\r", "'")


def protect(text: str) -> str:
    """A cell that a spreadsheet shows as text, and that `unprotect` turns back into `text`."""
    return "'" + text if text.startswith(_NEEDS_PROTECTION) else text


def unprotect(cell: str) -> str:
    return cell.removeprefix("'")
