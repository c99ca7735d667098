"""Writing files so that a failure leaves the old one whole."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from tourtree.formats.errors import InputError

AnyPath = str | os.PathLike[str]


def is_stream(path: AnyPath) -> bool:
    """A device or a pipe, which must be written to and never replaced."""
    return os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))


def check_writable(path: AnyPath, *, other_than: AnyPath | None = None) -> None:
    """Refuse now what `write` would refuse later, and the input file `other_than`."""
    with _refusing(path):
        if other_than is not None and os.path.realpath(path) == os.path.realpath(other_than):
            raise InputError("cannot be written: it is the input file", os.fspath(path))
        target = _target(path)
        if not is_stream(path):
            # Only a trial shows a disk that is full or read-only.
            with _draft(target) as draft:
                draft.write_bytes(b"\n")


def write(path: AnyPath, data: bytes) -> None:
    with _refusing(path):
        target = _target(path)
        if is_stream(path):
            Path(path).write_bytes(data)
            return
        with _draft(target) as draft:
            with draft.open("xb") as stream:
                stream.write(data)
                stream.flush()
                os.fsync(stream.fileno())
            with suppress(OSError):
                shutil.copymode(target, draft)
            draft.replace(target)


def _target(path: AnyPath) -> Path:
    target, name = Path(os.path.realpath(path)), os.fspath(path)
    with suppress(FileNotFoundError, NotADirectoryError):
        os.stat(path)  # Raises for a name that is too long, and for a loop of links.
    if target.is_dir() or name.endswith(("/", os.sep)):
        raise InputError("cannot be written: it is a folder", name)
    if not (is_stream(path) or target.parent.is_dir()):
        raise InputError("cannot be written: its folder does not exist", name)
    if os.path.exists(path) and not os.access(path, os.W_OK):
        raise InputError("cannot be written: permission denied", name)
    return target


@contextmanager
def _draft(target: Path) -> Iterator[Path]:
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        yield draft
    finally:
        with suppress(OSError):
            draft.unlink()


@contextmanager
def _refusing(path: AnyPath) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", os.fspath(path)) from None
