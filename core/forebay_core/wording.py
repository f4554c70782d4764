"""Phrases that messages share."""

from collections.abc import Collection
from itertools import islice


def some_of(names: Collection[str], most: int = 3) -> str:
    """As in `"a", "b", "c" and 9 more`."""
    named = ", ".join(f'"{name}"' for name in islice(names, most))
    return f"{named} and {len(names) - most:,} more" if len(names) > most else named


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
