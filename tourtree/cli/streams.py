"""Standard streams whose failure ends no run: a log's disk may fill, and its reader may leave."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TextIO


class Tolerant:
    """Stands for a stream, and keeps its error in place of raising it."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self.failure: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._noting_failure():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._noting_failure():
            self._stream.flush()

    @contextmanager
    def _noting_failure(self) -> Iterator[None]:
        try:
            yield
        except BrokenPipeError:
            pass  # As after `| head`: nobody wants the rest.
        except OSError as error:
            self.failure = error
