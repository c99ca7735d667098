"""From a file to its characters, whatever the encoding and the line ends."""

import codecs
import os
import re

from tourtree.formats.errors import InputError
from tourtree.formats.limits import MAX_LINES

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_NOT_TEXT = {
    (b"PK\3\4", b"\xd0\xcf\x11\xe0"): "a workbook or an archive: save it as CSV, or unpack it",
    (b"\x1f\x8b", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd"): "compressed: unpack it",
    (b"{\\rtf", b"%PDF-"): "a formatted document: save it as plain text",
}
_BLOCK = 1 << 20

_SIGN = r"[\x80-\x8f\xa1-\xa9\xac-\xaf\xb1\xb3\xb5-\xb9\xbc-\xbe\xd7\xf7ƒ†‡‰Ÿ]"
_MISPLACED = r"\w[¡¿\u201a\u201e]|\w\u201d\w|[a-z][ŠŽŒ]"
_NOT_WESTERN = re.compile(rf"\ufffd|[^\0-\x7f]{{3}}|[^\W\d]{_SIGN}|{_SIGN}[^\W\d]|{_MISPLACED}")


def looks_western(name: str) -> bool:
    """Read as Windows-1252, other code pages give runs of accents, or signs within words."""
    return _NOT_WESTERN.search(name) is None


def decoded(path: str, most_bytes: int, whole: bool = True) -> tuple[str, bool]:
    """The content, with `\\n` for each line end, and whether its code page is a guess.

    Unless `whole`, that of the first megabyte.
    """
    if "\0" in path:
        raise InputError(f"{path!r} is not a path")
    try:
        data = _bytes(path, most_bytes, whole)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", path) from None
    encoding, guessed = _encoding(data), False
    try:
        content = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            line = 1 + data.count(b"\n", 0, error.start)
            cause = f"this is not valid {encoding.upper()}: is the file cut short, or not text?"
            raise InputError(cause, path, line) from None
        content, guessed = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace"), True
    del data
    for line_end in ("\r\r\n", "\r\n", "\r") if "\r" in content else ():
        content = content.replace(line_end, "\n")
    if "\0" in content:
        line = 1 + content.count("\n", 0, content.find("\0"))
        raise InputError("this is not a text file", path, line)
    return content.replace("\ufeff", "").rstrip("\x1a"), guessed


def _encoding(data: bytearray) -> str:
    unmarked = "utf-8"
    if b"\0" in data[:2]:
        unmarked = "utf-16-be" if data[0] == 0 else "utf-16-le"
    return next((name for mark, name in _MARKS if data.startswith(mark)), unmarked)


def _bytes(path: str, most: int, whole: bool) -> bytearray:
    """In blocks, as a pipe has no size to ask for, and so that a limit ends the reading."""
    too_large = InputError(f"the file is larger than the limit of {most / 1e6:g} MB", path)
    data, feeds, returns = bytearray(), 0, 0
    with open(path, "rb") as stream:
        if os.fstat(stream.fileno()).st_size > most:
            raise too_large
        while (whole or not data) and (block := stream.read(_BLOCK)):
            if not data:
                _require_text(block, path)
            data += block
            feeds, returns = feeds + block.count(b"\n"), returns + block.count(b"\r")
            if len(data) > most:
                raise too_large
            if max(feeds, returns) > MAX_LINES:
                raise InputError(f"the file has more lines than the limit of {MAX_LINES}", path)
    return data


def _require_text(start: bytes, path: str) -> None:
    for marks, kind in _NOT_TEXT.items():
        if start.startswith(marks):
            raise InputError(f"this is {kind}", path, 1)
    if start.startswith(b"\0" * 4):
        raise InputError("this is not a text file", path, 1)
