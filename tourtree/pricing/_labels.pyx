"""The labels of one direction, at one set of duals."""

from libc.math cimport INFINITY
from libcpp.algorithm cimport nth_element

from tourtree.pricing._front cimport has_wide_scan


cdef bint cheaper(const Step& one, const Step& other) noexcept nogil:
    return one.cost < other.cost


cdef class Labels:
    def __init__(
        self, Network network, const double[::1] arc_costs, Penalties penalties, *,
        int resources, int degree=0, bint vectorized=True,
        CompiledResource rule=None, double weight=1,
    ):
        """Arcs of infinite cost are left out, and with a `degree`, all but so many a vertex."""
        cdef Store* s = &self.store
        self.network, self.penalties = network, penalties
        s.layout, s.charges = &network.layout, &penalties.charges
        s.resources = resources
        s.number_stride, s.bit_stride = 1 + resources, s.layout.words + s.charges.words
        self.rule, self.weight = rule, weight
        if rule is not None:
            s.number_stride += rule.size
        s.wide = vectorized and has_wide_scan()
        with nogil:
            s.fronts.resize(s.layout.vertices)
            s.cheapest.assign(s.layout.vertices * s.layout.levels, INFINITY)
            choose_steps(s, &arc_costs[0] if arc_costs.shape[0] else NULL, degree)

    def __len__(self):
        return self.store.origins.size()

    @property
    def work(self):
        return self.store.work


cdef int choose_steps(Store* s, const double* arc_costs, int degree) except -1 nogil:
    cdef Layout* n = s.layout
    cdef vector[Step] inner
    cdef Step step
    cdef int vertex, k
    for vertex in range(n.vertices):
        s.first.push_back(s.steps.size())
        inner.clear()
        for k in range(n.first[vertex], n.first[vertex + 1]):
            step = n.steps[k]
            step.cost = arc_costs[step.arc]
            if step.cost == INFINITY:
                continue
            if step.head == n.target:
                s.steps.push_back(step)
            else:
                inner.push_back(step)
        if 0 < degree < <int>inner.size() and vertex != n.origin:
            nth_element(inner.begin(), inner.begin() + degree, inner.end(), cheaper)
            inner.resize(degree)
        s.steps.insert(s.steps.end(), inner.begin(), inner.end())
    s.first.push_back(s.steps.size())
    s.work += 1e-8 * n.steps.size()
    return 0
