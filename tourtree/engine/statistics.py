"""What a search did, and where its time went."""

import threading
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from tourtree.engine._stop import now


class Statistics:
    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self.seconds: defaultdict[str, float] = defaultdict(float)
        self._lock = threading.Lock()
        self._thread = threading.local()

    def count(self, event: str, times: int = 1) -> None:
        if times:
            with self._lock:
                self.counts[event] += times

    def summary(self) -> dict[str, Any]:
        with self._lock:
            seconds = {name: round(spent, 4) for name, spent in sorted(self.seconds.items())}
            return {"counts": dict(sorted(self.counts.items())), "seconds": seconds}

    @contextmanager
    def timed(self, activity: str) -> Iterator[None]:
        """Add the block's time to `activity`, less the time of blocks nested in it."""
        outer, self._thread.nested = getattr(self._thread, "nested", 0.0), 0.0
        start = now()
        try:
            yield
        finally:
            spent = now() - start
            with self._lock:
                self.seconds[activity] += spent - self._thread.nested
            self._thread.nested = outer + spent
