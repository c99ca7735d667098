"""The project's own JSON formats."""

import json
import re
from typing import Any, TypeVar

import msgspec

from tourtree.formats.errors import InputError
from tourtree.formats.text import Text

Schema = TypeVar("Schema")


def line_of(text: Text, key: str | None) -> int:
    """The first line that holds `key`, or else the first of all."""
    found = (line for line in text.lines if key and f'"{key}"' in line.text)
    return next(found, text.lines[0]).number


def _number(token: str) -> float:
    """Spreadsheets and data frames write 3 as 3.0."""
    value = float(token)
    return int(value) if value.is_integer() and abs(value) < 2**53 else value


def load(text: Text, newest_format: int) -> dict[str, Any]:
    """The JSON object in `text`, without its format number, which must be one that we read."""

    def distinct(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        members: dict[str, Any] = {}
        for key, value in pairs:
            if key in members:
                raise InputError(f"the key '{key}' stands twice", text.path, line_of(text, key))
            members[key] = value
        return members

    try:
        document = json.loads(text.content, object_pairs_hook=distinct, parse_float=_number)
    except json.JSONDecodeError as error:
        raise InputError(f"this is not valid JSON: {error.msg}", text.path, error.lineno) from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError(
            "the JSON is nested too deeply, or has a huge number", text.path, 1
        ) from None
    if not isinstance(document, dict):
        raise text.lines[0].error("expected a JSON object")
    version = document.pop("format", None)
    if type(version) is not int or not 1 <= version <= newest_format:
        newer = type(version) is int and version > newest_format
        cause = f"format {version} needs a newer tourtree" if newer else 'expected "format": 1'
        raise InputError(cause, text.path, line_of(text, "format"))
    return document


def convert(text: Text, document: dict[str, Any], schema: type[Schema]) -> Schema:
    try:
        return msgspec.convert(document, schema)
    except msgspec.ValidationError as error:
        keys = re.findall(r"unknown field `(.+?)`|\$\.(\w+)", str(error))
        line = line_of(text, "".join(keys[0]) if keys else None)
        raise InputError(str(error), text.path, line) from None


def dump(document: dict[str, Any]) -> str:
    """JSON with a line for each key, and for each item of a list of lists or objects."""

    def value_text(value: Any) -> str:
        if isinstance(value, list | tuple) and value and isinstance(value[0], list | dict):
            return "[\n    " + ",\n    ".join(map(compact, value)) + "\n  ]"
        return compact(value)

    def compact(value: Any) -> str:
        return json.dumps(value, allow_nan=False)

    members = (f"  {compact(key)}: {value_text(value)}" for key, value in document.items())
    return "{\n" + ",\n".join(members) + "\n}\n"
