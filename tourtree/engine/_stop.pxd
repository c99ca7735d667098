cdef class Stop:
    cdef double started, deadline
    cdef long long checks
    cdef readonly bint interrupted

    cdef bint due(self) noexcept nogil
