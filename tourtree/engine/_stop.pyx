"""The signal that ends a run. Kernels read it without the GIL."""

from libc.math cimport INFINITY

import os


cdef extern from *:
    """
    #include <chrono>
    #include <ctime>
    static double tourtree_now(int processor) {
        if (processor) return double(std::clock()) / CLOCKS_PER_SEC;
        auto now = std::chrono::steady_clock::now().time_since_epoch();
        return std::chrono::duration<double>(now).count();
    }
    """
    double tourtree_now(bint processor) noexcept nogil


cdef bint processor = os.environ.get("TOURTREE_CLOCK") == "cpu"
PROCESSOR_TIME = processor


cpdef double now() noexcept nogil:
    """Seconds by the wall, or with TOURTREE_CLOCK=cpu, those that this process has computed."""
    return tourtree_now(processor)


class Stopped(Exception):
    """Unwinds the search once its `Stop` is reached."""


cdef class Stop:
    """Reached after `seconds`, after `interrupt()`, or once it was asked `checks` times.

    `checks` ends a run at a repeatable point, which a clock cannot.
    """

    def __init__(self, seconds=None, checks=None):
        self.started = now()
        self.deadline = INFINITY if seconds is None else self.started + seconds
        self.checks = -1 if checks is None else checks

    cdef bint due(self) noexcept nogil:
        if self.checks > 0:
            self.checks -= 1
        return self.interrupted or self.checks == 0 or now() >= self.deadline

    def interrupt(self):
        self.interrupted = True

    def reached(self):
        return self.due()

    def check(self):
        """Raise `Stopped` if the run must end."""
        if self.due():
            raise Stopped

    @property
    def elapsed(self):
        return now() - self.started

    @property
    def remaining(self):
        return max(0.0, self.deadline - now())
