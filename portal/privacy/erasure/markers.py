"""The words that name a person, and how to take them out of text that others wrote."""

import re
from collections.abc import Iterable
from typing import Any

from django.db.models import Q, QuerySet, TextField
from django.db.models.functions import Cast

ERASED = "[erased]"
# Values that code reads back. They hold dates and fixed words, which an ID can resemble.
_STRUCTURAL = frozenset(
    {"start", "end", "outcome", "format", "commodity", "kind", "direction", "unit", "time_zone"}
    | {"total", "quantity", "currency", "quality", "submission"}
)


class Markers:
    """Names and IDs, matched as whole words in any case and with any punctuation inside."""

    def __init__(self, texts: Iterable[str]) -> None:
        self.texts = sorted({text for text in texts if _words(text)}, key=lambda t: (-len(t), t))
        each = (r"(?:&amp;|[\W_]){0,3}".join(_words(text)) for text in self.texts)
        either = "|".join(each) or "(?!)"
        self._pattern = re.compile(rf"(?<![^\W_])(?:{either})(?![^\W_])", re.IGNORECASE)
        self._clues = {_clue(text) for text in self.texts}

    def of_at_least(self, length: int) -> "Markers":
        """Without those so short that they turn up by chance."""
        return Markers(text for text in self.texts if len(text) >= length)

    def occur_in(self, text: str) -> bool:
        lower = text.lower()
        return any(clue in lower for clue in self._clues) and bool(self._pattern.search(text))

    def removed_from(self, value: Any) -> Any:
        """Text, or JSON of any shape."""
        if isinstance(value, str):
            return self._pattern.sub(ERASED, value)
        if isinstance(value, list):
            return [self.removed_from(item) for item in value]
        if isinstance(value, dict):
            return {k: v if k in _STRUCTURAL else self.removed_from(v) for k, v in value.items()}
        return value

    def scrub(self, rows: QuerySet[Any], *fields: str) -> None:
        if not self.texts:
            return
        as_text = {f"{field}_text": Cast(field, TextField()) for field in fields}
        likely = Q.create(
            [(f"{name}__icontains", clue) for name in as_text for clue in self._clues], Q.OR
        )
        for pk in list(rows.alias(**as_text).filter(likely).values_list("pk", flat=True)):
            row = rows.model._base_manager.filter(pk=pk)
            for field, old in (row.values(*fields).first() or {}).items():
                if (new := self.removed_from(old)) != old:
                    limit = rows.model._meta.get_field(field).max_length
                    row.update(**{field: new[:limit] if limit else new})


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text)


def _clue(text: str) -> str:
    """Its longest plain stretch, which every database can find inside JSON."""
    return max(re.findall("[a-z0-9]+", text.lower()), key=len, default="")
