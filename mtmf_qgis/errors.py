"""The exceptions that callers are meant to catch, and the wording of messages."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping

PARAMETER_NAME = re.compile(r"(?<![\w'/\\])[A-Z][A-Z_]{3,}(?![\w'/\\]|\.\w)")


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


def with_labels(text: str, labels: Mapping[str, str]) -> str:
    """With the label in place of each parameter's name. Quoted text and paths are the user's, and stay."""
    return PARAMETER_NAME.sub(lambda name: f"'{labels[name[0]]}'" if name[0] in labels else name[0], text)
