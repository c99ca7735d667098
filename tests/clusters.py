"""A real Dask scheduler and its workers, as processes on loopback."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return value


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@contextmanager
def dask_cluster(folder, workers=2):
    """The processes work in `folder`, so that they see no file by a test's relative path."""
    pytest.importorskip("distributed")
    folder.mkdir(exist_ok=True)
    contact, processes = folder / "scheduler.json", []
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[1])}

    def start(program, *arguments):
        line = [sys.executable, "-m", f"distributed.cli.dask_{program}", *arguments, *LOOPBACK]
        line += ["--scheduler-file", str(contact)]
        with (folder / "log").open("ab") as log:
            processes.append(subprocess.Popen(line, cwd=folder, env=environment, stderr=log))

    def registered():
        return (folder / "log").read_text().count("Registered to") >= workers

    try:
        start("scheduler", "--port", "0")
        for _ in range(workers):
            start("worker", "--nthreads", "1", "--no-nanny", "--local-directory", str(folder))
        wait_for(registered)
        address = json.loads(contact.read_text())["address"]
        yield SimpleNamespace(address=address, scheduler=processes[0], workers=processes[1:])
    finally:
        for process in processes:
            process.kill()
            process.wait()
