"""The exceptions that callers are meant to catch, and the wording of messages."""

from __future__ import annotations

from collections.abc import Iterable


class MtmfError(Exception):
    """A problem that the user can mend. The message names the input, the fault and the remedy."""


class Cancelled(Exception):
    """The user stopped the run."""


def counted(count: int, one: str, many: str = "") -> str:
    """A number with its noun, such as "1 class" or "1,200 pixels"."""
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def listing(items: Iterable[object], most: int = 10) -> str:
    """The first few items as text for a message, with a count of the rest."""
    texts = [str(item) for item in items]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest
