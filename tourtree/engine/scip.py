"""Running SCIP on a MIP so that a `Stop` ends it."""

import threading

import pyscipopt

from tourtree.engine import leftovers, tolerances
from tourtree.engine._stop import PROCESSOR_TIME, Stop


def quiet_model() -> pyscipopt.Model:
    scip = pyscipopt.Model()
    scip.hideOutput()
    # Ctrl-C is Python's to handle: SCIP's own handler is global to the process.
    scip.setParam("misc/catchctrlc", False)
    scip.setParam("numerics/feastol", tolerances.MIP_FEASIBILITY)
    if PROCESSOR_TIME:
        scip.setParam("timing/clocktype", 1)
    return scip


def optimize(scip: pyscipopt.Model, stop: Stop) -> None:
    done = threading.Event()

    def watch() -> None:
        while not done.wait(0.05):
            if stop.interrupted and scip.getStage() == pyscipopt.SCIP_STAGE.SOLVING:
                scip.interruptSolve()

    scip.setParam("limits/time", min(stop.remaining, 1e20))
    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    leftovers.note(scip)
    try:
        scip.optimizeNogil()
    finally:
        done.set()
        watcher.join()
