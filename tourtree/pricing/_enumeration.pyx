"""Listing the elementary paths inside a gap (Baldacci, Christofides and Mingozzi 2008).

Partial paths grow by one arc a round, and live only while a backward label completes them inside
the gap. Reduced cost cannot decide dominance here, because the list outlives the duals. True cost
does: of two paths with the same elements, end and fingerprint, the cheaper can replace the other
in any solution. A fingerprint is a sum over arcs that tells apart paths which differ in a row.
"""

from libc.stdint cimport uint64_t
from libcpp.algorithm cimport reverse
from libcpp.vector cimport vector

from tourtree.engine._stop cimport Stop
from tourtree.pricing._labels cimport (
    Label,
    Labels,
    Origin,
    Store,
    arrival,
    complete,
    may_take,
    other_arrival,
)
from tourtree.pricing._network cimport Layout, Step
from tourtree.pricing._paths cimport Paths
from tourtree.pricing._rank_one cimport enter


cdef struct Partial:
    Origin origin
    int next_alike  # The next entry in the same hash chain.
    uint64_t fingerprint
    double true_cost


# Partial paths of one length, or all whole paths, with a hash table over them.
cdef struct Layer:
    vector[Partial] partials
    vector[double] numbers
    vector[uint64_t] bits
    vector[int] table


cdef class Enumerator:
    cdef Labels forward, backward
    cdef Store* s
    cdef Layout* n
    cdef const double[::1] true_costs
    cdef const uint64_t[::1] fingerprints
    cdef int number_stride, bit_stride
    cdef vector[Origin] history
    cdef Layer current, following, whole
    cdef vector[double] trial_numbers
    cdef vector[uint64_t] trial_bits

    def __init__(
        self, Labels forward, Labels backward,
        const double[::1] true_costs, const uint64_t[::1] fingerprints,
    ):
        """`forward` gives the arcs. `backward` must cover the whole range of the first resource."""
        self.forward, self.backward = forward, backward
        self.s, self.n = &forward.store, forward.store.layout
        self.true_costs, self.fingerprints = true_costs, fingerprints
        self.number_stride, self.bit_stride = 1 + self.n.resources, self.s.bit_stride
        self.trial_numbers.resize(self.number_stride)
        self.trial_bits.resize(self.bit_stride)

    def paths(self, double limit, size_t max_partials, size_t max_paths, Stop stop):
        """The paths with a reduced cost below `limit`, or None if they are too many."""
        cdef bint done
        with nogil:
            done = self.run(limit, max_partials, max_paths, stop)
        if not done:
            return None
        cdef Paths paths = Paths()
        cdef vector[int] arcs
        cdef Origin origin
        cdef size_t k
        for k in range(self.whole.partials.size()):
            arcs.clear()
            origin = self.whole.partials[k].origin
            while origin.parent >= 0:
                arcs.push_back(origin.arc)
                origin = self.history[origin.parent]
            reverse(arcs.begin(), arcs.end())
            paths.add(arcs.data(), arcs.size())
        return paths

    cdef int run(
        self, double limit, size_t max_partials, size_t max_paths, Stop stop
    ) except -1 nogil:
        cdef size_t k
        cdef int r
        for r in range(self.n.resources):
            self.trial_numbers[1 + r] = self.n.lower[self.n.origin * self.n.resources + r]
        self.offer(&self.following, Partial(Origin(self.n.origin, -1, -1), -1, 0, 0))
        while not self.following.partials.empty():
            self.current.partials.swap(self.following.partials)
            self.current.numbers.swap(self.following.numbers)
            self.current.bits.swap(self.following.bits)
            self.following.partials.clear()
            self.following.numbers.clear()
            self.following.bits.clear()
            self.following.table.clear()
            for k in range(self.current.partials.size()):
                self.history.push_back(self.current.partials[k].origin)
                self.extend(k, limit)
                if (
                    self.history.size() + self.following.partials.size() > max_partials
                    or self.following.partials.size() > max_partials // 4
                    or self.whole.partials.size() > max_paths
                    or (k % 1024 == 1023 and stop.due())
                ):
                    return False
        return True

    cdef inline Label label_in(self, Layer* layer, size_t index) noexcept nogil:
        cdef uint64_t* bits = layer.bits.data() + index * self.bit_stride
        return Label(layer.numbers.data() + index * self.number_stride, bits, bits + self.n.words)

    cdef int extend(self, size_t index, double limit) except -1 nogil:
        cdef Store* s = self.s
        cdef Layout* n = self.n
        cdef Label label = self.label_in(&self.current, index)
        cdef Partial parent = self.current.partials[index], child
        cdef int tail = parent.origin.vertex, k, r, element
        cdef const Step* step
        for k in range(s.first[tail], s.first[tail + 1]):
            step = &s.steps[k]
            if not may_take(n, label, step, n.resources) or complete(
                n, label, tail, step, &self.backward.store, limit, True, &s.work
            ).partner < 0:
                continue
            element = n.element[step.head]
            self.trial_numbers[0] = label.numbers[0] + step.cost + enter(
                s.charges, label.cuts, self.trial_bits.data() + n.words, n.element[tail], element
            )
            self.trial_numbers[1] = arrival(step, label.numbers[1])
            for r in range(1, n.resources):
                self.trial_numbers[1 + r] = other_arrival(n, step, r, label.numbers[1 + r])
            for r in range(n.words):
                self.trial_bits[r] = label.visited[r]
            if element < n.elements:
                self.trial_bits[element >> 6] |= <uint64_t>1 << (element & 63)
            child.origin = Origin(step.head, self.history.size() - 1, step.arc)
            child.fingerprint = parent.fingerprint + self.fingerprints[step.arc]
            child.true_cost = parent.true_cost + self.true_costs[step.arc]
            self.offer(&self.whole if step.head == n.target else &self.following, child)
            s.work += 1.5e-7
        s.work += 4e-9 * (s.first[tail + 1] - s.first[tail])
        return 0

    cdef inline size_t slot(self, Layer* layer, Partial* partial, uint64_t* visited) noexcept nogil:
        cdef uint64_t value = partial.fingerprint + partial.origin.vertex
        cdef int w
        for w in range(self.n.words):
            value = (value * 0xD6E8FEB86659FD93ULL ^ visited[w]) * 0x9E3779B97F4A7C15ULL
            value ^= value >> 32
        return value & (layer.table.size() - 1)

    cdef int rehash(self, Layer* layer) except -1 nogil:
        cdef size_t k, slot
        layer.table.assign(max(<size_t>1024, 4 * layer.table.size()), -1)
        for k in range(layer.partials.size()):
            slot = self.slot(layer, &layer.partials[k], self.label_in(layer, k).visited)
            layer.partials[k].next_alike = layer.table[slot]
            layer.table[slot] = k
        return 0

    cdef int offer(self, Layer* layer, Partial partial) except -1 nogil:
        """Add the trial path to `layer`, unless one there is as good; or replace a worse one."""
        cdef Partial* rival
        cdef Label label
        cdef bint same, better, worse
        cdef int k
        if layer.partials.size() >= layer.table.size():
            self.rehash(layer)
        cdef size_t slot = self.slot(layer, &partial, self.trial_bits.data())
        cdef int at = layer.table[slot]
        while at >= 0:
            rival, label = &layer.partials[at], self.label_in(layer, at)
            same = rival.origin.vertex == partial.origin.vertex
            same &= rival.fingerprint == partial.fingerprint
            for k in range(self.n.words):
                same &= label.visited[k] == self.trial_bits[k]
            if same:
                worse = rival.true_cost <= partial.true_cost
                better = rival.true_cost >= partial.true_cost
                if layer != &self.whole:
                    for k in range(1, self.number_stride):
                        worse &= label.numbers[k] <= self.trial_numbers[k]
                        better &= label.numbers[k] >= self.trial_numbers[k]
                if worse:
                    return 0
                if better:
                    partial.next_alike = rival.next_alike
                    layer.partials[at] = partial
                    return self.write(label)
            at = rival.next_alike
        partial.next_alike = layer.table[slot]
        layer.table[slot] = layer.partials.size()
        layer.partials.push_back(partial)
        layer.numbers.resize(layer.numbers.size() + self.number_stride)
        layer.bits.resize(layer.bits.size() + self.bit_stride)
        return self.write(self.label_in(layer, layer.table[slot]))

    cdef inline int write(self, Label label) noexcept nogil:
        cdef int k
        for k in range(self.number_stride):
            label.numbers[k] = self.trial_numbers[k]
        for k in range(self.bit_stride):
            label.visited[k] = self.trial_bits[k]
        return 0
