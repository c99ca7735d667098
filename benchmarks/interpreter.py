"""The share of a run that is spent inside the Python interpreter, sampled with Linux's `perf`."""

import os
import signal
import subprocess
import tempfile
import time
from pathlib import Path

import tourtree


def stored(run, folder, results):
    """The share for a run of `bench`, which is made again. It is kept in `results`."""
    path = results / f"{run.id}.txt"
    if not path.exists():
        results.mkdir(parents=True, exist_ok=True)
        instance = tourtree.read(folder / run.file, **{k: run.options[k] for k in run.reading})
        limits = {key: run.options[key] for key in ("time_limit", "gap") if key in run.options}
        path.write_text(str(share(lambda: tourtree.solve(instance, **limits))))
    return float(path.read_text())


def share(job):
    with tempfile.TemporaryDirectory() as scratch:
        samples = Path(scratch, "samples")
        record = ["perf", "record", "-q", "-e", "cpu-clock", "-F", "500", "-o", samples]
        with subprocess.Popen([*record, "-p", str(os.getpid())]) as perf:
            time.sleep(1)
            try:
                job()
            finally:
                perf.send_signal(signal.SIGINT)
        script = ["perf", "script", "-F", "ip,dso", "-i", samples]
        lines = subprocess.check_output(script, text=True).splitlines()
    libraries = [line.rpartition("/")[2] for line in lines]
    return sum(name.startswith(("python3", "libpython")) for name in libraries) / len(libraries)
