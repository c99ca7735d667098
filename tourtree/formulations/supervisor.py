"""Runs a method in its own thread, so that the caller's stays free for Ctrl-C and progress."""

import threading
from collections.abc import Callable

from tourtree.engine._stop import Stopped
from tourtree.formulations.run import Progress, Run

WORKER = "tourtree-solver"

_TICK = 0.1
_GRACE = 0.5
"""How long a stopped method may take to return. After that it winds down by itself, unheard."""


def supervise(
    run: Run, work: Callable[[], None], report: Callable[[Progress], None] | None
) -> None:
    errors: list[BaseException] = []
    done = threading.Event()

    def guarded() -> None:
        try:
            work()
        except Stopped:
            pass
        except BaseException as error:
            errors.append(error)
        finally:
            done.set()

    worker = threading.Thread(target=guarded, name=WORKER, daemon=True)
    worker.start()
    try:
        while not done.wait(min(_TICK, run.stop.remaining)) and run.stop.remaining > 0:
            if report is not None:
                report(run.progress())
    except KeyboardInterrupt:
        run.stop.interrupt()
    except BaseException:
        run.stop.interrupt()
        raise
    try:
        if done.wait(_GRACE):
            worker.join()
    except KeyboardInterrupt:
        run.stop.interrupt()
    if errors:
        raise errors[0]
    if report is not None:
        report(run.progress())
