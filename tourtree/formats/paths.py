"""Where a nested value stands in a JSON file."""

import json
import re
from collections.abc import Iterator

from tourtree.formats.text import Text

_DECODER = json.JSONDecoder()
_GAP = re.compile(r"[\s,:]*")


def line_at(text: Text, path: str) -> int:
    """The line of the value at a path like `fleets[2].depots`, or of as much of it as exists.

    `text` is valid JSON.
    """
    content = text.content
    at = _skip(content, 0)
    for step in re.findall(r"[^.\[\]]+", path):
        inner = next((start for key, start in _members(content, at) if key == step), None)
        if inner is None:
            break
        at = inner
    return content.count("\n", 0, at) + 1


def _members(content: str, at: int) -> Iterator[tuple[str, int]]:
    """The key or position of each member of the object or list at `at`, and where it starts."""
    opening, count = content[at], 0
    if opening not in "{[":
        return
    while content[at := _skip(content, at + (count == 0))] not in "}]":
        key = str(count)
        if opening == "{":
            key, at = _DECODER.raw_decode(content, at)
            at = _skip(content, at)
        yield key, at
        at, count = _DECODER.raw_decode(content, at)[1], count + 1


def _skip(content: str, at: int) -> int:
    gap = _GAP.match(content, at)
    return gap.end() if gap else at
