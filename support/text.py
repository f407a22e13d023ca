"""Words for messages."""

from collections.abc import Sequence

_PART_OF_SPELLING = {"\u200c", "\u200d", "\u00ad", *map(chr, range(0xE0020, 0xE0080))}
"""Invisible, but harmless: the joiners of Persian and of emoji, soft hyphens, and flags' tags."""


def printable(text: str, limit: int | None = None) -> str:
    """`text` with nothing that a terminal would act on, cut to `limit` characters."""
    if limit is not None and len(text) > limit:
        text = text[: max(limit - 2, 0)] + ".."[:limit]
    if text.isprintable():
        return text
    return "".join(
        c if c.isprintable() or c in _PART_OF_SPELLING else " " if c.isspace() else "?"
        for c in text
    )


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def listed(items: Sequence[object], most: int = 5) -> str:
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(printable(str(item), 100) for item in items[:most]) + more


def numbered(noun: str, numbers: Sequence[int]) -> str:
    """Such as "line 3" or "columns 1, 2"."""
    return f"{noun}{'s' * (len(numbers) > 1)} {listed(numbers)}"
