"""The exceptions that callers are meant to catch."""

from __future__ import annotations

from collections.abc import Iterable


class MtmfError(Exception):
    """A problem that the user can mend. The message names the input, the fault and the remedy."""


class Cancelled(Exception):
    """The user stopped the run."""


def listing(items: Iterable[object], most: int = 10) -> str:
    """The first few items as text for a message, with a count of the rest."""
    texts = [str(item) for item in items]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest
