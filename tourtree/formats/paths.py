"""Where a nested value stands in a JSON file."""

import json
import re
from collections.abc import Iterator

from tourtree.formats.text import Text

_DECODER = json.JSONDecoder()
_GAP = re.compile(r"[\s,:]*")


def line_of(text: Text, field: str | None) -> int:
    """The line of the value at a path like `fleets[2].size`, or else of the first key so named."""
    if line := _line_at(text, field or ""):
        return line
    key = re.search(rf'"{re.escape(field)}"\s*:', text.content, re.IGNORECASE) if field else None
    return (text.line_at(key.start()) if key else text.first).number


def _line_at(text: Text, path: str) -> int | None:
    """Of as much of the path as exists. `text` is valid JSON."""
    content, start = text.content, None
    at = _skip(content, 0)
    for step in re.findall(r"[^.\[\]]+", path.lower()):
        inner = next((places for key, *places in _members(content, at) if key == step), None)
        if inner is None:
            break
        start, at = inner
    return None if start is None else text.line_at(start).number


def _members(content: str, at: int) -> Iterator[tuple[str, int, int]]:
    """For the object or list at `at`: each key or position, where it starts, and its value."""
    opening, count = content[at], 0
    if opening not in "{[":
        return
    while content[at := _skip(content, at + (count == 0))] not in "}]":
        key, start = str(count), at
        if opening == "{":
            key, at = _DECODER.raw_decode(content, at)
            at = _skip(content, at)
        yield key.lower(), start, at
        at, count = _DECODER.raw_decode(content, at)[1], count + 1


def _skip(content: str, at: int) -> int:
    gap = _GAP.match(content, at)
    return gap.end() if gap else at
