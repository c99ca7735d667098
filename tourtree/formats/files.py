"""Writing files so that a failure leaves the old one whole."""

import os
import uuid
from pathlib import Path

from tourtree.formats.errors import InputError


def check_writable(path: str | os.PathLike[str], other_than: str | None = None) -> None:
    """Refuse now what `write` would refuse later, and the input file `other_than`."""
    target = Path(path).resolve()
    if other_than is not None and target == Path(other_than).resolve():
        raise InputError("cannot be written: it is the input file", os.fspath(path))
    if target.is_dir():
        raise InputError("cannot be written: it is a folder", os.fspath(path))
    if not target.parent.is_dir():
        raise InputError("cannot be written: its folder does not exist", os.fspath(path))
    if not os.access(target if target.exists() else target.parent, os.W_OK):
        raise InputError("cannot be written: permission denied", os.fspath(path))


def write(path: str | os.PathLike[str], data: bytes) -> None:
    check_writable(path)
    target = Path(path).resolve()
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        if Path(path).exists() and not Path(path).is_file():
            Path(path).write_bytes(data)  # A device or a pipe must not be replaced.
            return
        with draft.open("xb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(target)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", os.fspath(path)) from None
    finally:
        if draft.exists():
            draft.unlink()
