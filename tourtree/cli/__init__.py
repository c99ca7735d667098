"""The `tourtree` command."""

import gc
import io
import os
import sys
import threading

import tourtree
from tourtree.cli.app import app
from tourtree.cli.streams import Tolerant
from tourtree.formats.errors import InputError


def main() -> None:
    # The engine's arrays are small, and `--threads` should say how many cores a run takes.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # Names may be in any script.
    output, log = (Tolerant(stream or io.StringIO()) for stream in (sys.stdout, sys.stderr))
    sys.stdout, sys.stderr = output, log
    status = _run()
    output.flush()
    if output.failure is not None:
        _complain(f"standard output: cannot be written: {output.failure.strerror}")
        status = status or 2
    log.flush()
    if any(thread.name == "tourtree-solver" for thread in threading.enumerate()):
        os._exit(status)  # A stopped solver is still inside SCIP, which must not be unloaded.
    # Collecting the libraries' objects at exit takes longer than a small instance does.
    gc.freeze()
    sys.exit(status)


def _run() -> int:
    """Returns the exit status."""
    try:
        app(prog_name="tourtree")
    except SystemExit as exit:
        if not isinstance(exit.code, int | None):
            raise
        return exit.code or 0
    except (InputError, tourtree.PluginError) as error:
        _complain(str(error))
        return 2
    except MemoryError:
        _complain("the system has no more memory to give")
        return 1
    return 0


def _complain(message: str) -> None:
    print(f"error: {message}", file=sys.stderr)
