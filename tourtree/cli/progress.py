"""Progress on standard error: one live line on a terminal, and plain lines in a log."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tourtree.formulations.run import Progress
from tourtree.reporting.summary import figure, percent


def _line(now: Progress) -> str:
    return (
        f"time {now.seconds:7.1f} s  nodes {now.nodes:<5}  lower {figure(now.lower_bound):<10}  "
        f"upper {figure(now.objective):<10}  gap {percent(now.gap)}"
    )


class _Log:
    """Prints a change at most once a second, and a sign of life every ten."""

    def __init__(self) -> None:
        self.latest: Progress | None = None
        self._printed: Progress | None = None

    def __call__(self, now: Progress) -> None:
        if self.latest is not None and now.seconds < self.latest.seconds:
            self.flush()  # A study has begun its next run.
            self._printed = now
        self.latest, last = now, self._printed
        if last is None or now.seconds - last.seconds >= (1 if now.gap != last.gap else 10):
            self.flush()

    def flush(self) -> None:
        if self.latest is not None and self.latest is not self._printed:
            print(_line(self.latest), file=sys.stderr, flush=True)
            self._printed = self.latest


@contextmanager
def progress_display(quiet: bool) -> Iterator[Callable[[Progress], None] | None]:
    if quiet:
        yield None
    elif sys.stderr.isatty():
        from rich.console import Console
        from rich.live import Live

        with Live(console=Console(stderr=True), auto_refresh=False, redirect_stdout=False) as live:
            yield lambda now: live.update(_line(now), refresh=True)
    else:
        log = _Log()
        yield log
        log.flush()
