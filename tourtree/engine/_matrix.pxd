from libcpp.vector cimport vector


cdef class Column:
    cdef readonly int subproblem
    cdef readonly double cost
    cdef readonly bint relaxed
    cdef readonly object key, data
    cdef vector[int] _features, _elements
    cdef vector[double] _values


cdef class ColumnTerm:
    cpdef double coefficient(self, Column column) except? -1


cdef class Row:
    cdef readonly double lower, upper
    cdef readonly ColumnTerm term
    cdef readonly object key
    cdef vector[int] _features
    cdef vector[double] _values
