"""The `tourtree` command."""

import gc
import io
import os
import sys
import threading

import tourtree
from tourtree.cli.app import app
from tourtree.formats.errors import InputError


def main() -> None:
    # The engine's arrays are small, and `--threads` should say how many cores a run takes.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # Names may be in any script.
    status: str | int | None = 0
    try:
        app(prog_name="tourtree")
    except SystemExit as exit:
        status = exit.code
    except (InputError, tourtree.PluginError) as error:
        print(f"error: {error}", file=sys.stderr)
        status = 2
    except MemoryError:
        print("error: the system has no more memory to give", file=sys.stderr)
        status = 1
    if any(thread.name == "tourtree-solver" for thread in threading.enumerate()):
        # A stopped solver is still inside SCIP, which must not be unloaded under it.
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(status if isinstance(status, int) else 0)
    # Collecting the libraries' objects at exit takes longer than a small instance does.
    gc.freeze()
    sys.exit(status)
