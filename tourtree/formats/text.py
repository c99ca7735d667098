"""Text files as numbered lines, however they were saved."""

import codecs
import os
import re
from dataclasses import dataclass
from functools import cached_property
from math import inf
from pathlib import Path

from tourtree.formats.errors import InputError

LARGEST_NUMBER = 1e15
"""Past this, sums of whole numbers are no longer exact."""

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)


def is_number(token: str) -> bool:
    return _NUMBER.fullmatch(token) is not None


def shown(text: str) -> str:
    """`text` quoted, and short enough for a message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


@dataclass(frozen=True)
class Line:
    path: str
    number: int
    text: str

    def error(self, cause: str) -> InputError:
        return InputError(cause, self.path, self.number)

    def fields(self, layout: str) -> list[str]:
        """The line's words, which must be as many as those of `layout`."""
        words = self.text.split()
        if len(words) != len(layout.split()):
            raise self.error(f"expected '{layout}', but found {shown(self.text)}")
        return words

    def real(self, token: str, what: str, least: float = -inf) -> float:
        if not is_number(token):
            hint = "; write decimals with a point" if is_number(token.replace(",", ".")) else ""
            raise self.error(f"{what} must be a number, not {shown(token)}{hint}")
        value = float(token)
        if abs(value) > LARGEST_NUMBER:
            raise self.error(f"{what} is {shown(token)}, beyond the limit of {LARGEST_NUMBER:g}")
        if value < least:
            raise self.error(f"{what} must be at least {least:g}, not {token}")
        return value

    def positive(self, token: str, what: str) -> float:
        value = self.real(token, what)
        if value <= 0:
            raise self.error(f"{what} must be above 0, not {token}")
        return value

    def whole(self, token: str, what: str, least: float = 0) -> int:
        value = self.real(token, what, least)
        if not value.is_integer():
            raise self.error(f"{what} must be a whole number, not {token}")
        return int(value)


@dataclass(frozen=True)
class Text:
    path: str
    content: str

    @staticmethod
    def read(path: str | os.PathLike[str]) -> "Text":
        name = os.fspath(path)
        try:
            data = Path(path).read_bytes()
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}", name) from None
        text = Text(name, re.sub(r"\r+\n?", _line_ends, _decode(data, name)))
        if not text.lines:
            raise InputError("the file is empty", name, 1)
        return text

    @cached_property
    def lines(self) -> list[Line]:
        """The lines that are not blank, without the space around them."""
        numbered = enumerate((line.strip() for line in self.content.split("\n")), start=1)
        return [Line(self.path, number, text) for number, text in numbered if text]

    @property
    def stem(self) -> str:
        return Path(self.path).stem

    @property
    def is_json(self) -> bool:
        return self.lines[0].text.startswith("{")


def _line_ends(match: re.Match[str]) -> str:
    return "\n" if match[0].endswith("\n") else "\n" * len(match[0])


def _decode(data: bytes, path: str) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        content = data.decode(encoding)
    except UnicodeDecodeError:
        # Only names and comments can hold such bytes, so a wrong guess changes no number.
        content = data.decode("cp1252" if encoding == "utf-8-sig" else encoding, errors="replace")
    if "\0" in content:
        raise InputError(
            "this is not a text file", path, 1 + content.count("\n", 0, content.find("\0"))
        )
    return content.rstrip("\x1a")
