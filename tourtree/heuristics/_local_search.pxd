from libcpp.vector cimport vector

from tourtree.heuristics._plan cimport City, Guide, Plan


cdef int improve_routes(City* city, Plan* plan, Guide* guide, vector[int]& active) except -1 nogil
