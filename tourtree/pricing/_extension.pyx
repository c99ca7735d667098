"""Extension of labels, bucket by bucket (after Sadykov, Uchoa and Pessoa 2021).

A bucket is a vertex and a level of the first resource. Levels are taken in order. An extension
waits in its level as a small `Arrival`, and becomes a label only if nothing dominates it by then.
"""

from libc.math cimport INFINITY
from libc.stdint cimport uint32_t, uint64_t
from libcpp.algorithm cimport sort
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from tourtree.engine._stop cimport Stop
from tourtree.pricing._front cimport Front, Query, merge, resize, scan
from tourtree.pricing._labels cimport (
    Batch,
    Label,
    Labels,
    Origin,
    Store,
    aim,
    arrival,
    batch_at,
    complete,
    completion_floor,
    cost_at,
    dominates,
    has,
    label_at,
    level_of,
    other_arrival,
    others_fit,
    visited_signature,
)
from tourtree.pricing._network cimport Layout, Step
from tourtree.pricing._rank_one cimport cut_signature, enter

cdef enum:
    # About 500 MB of labels and 400 MB of arrivals.
    MAX_LABELS = 5_000_000
    MAX_WAITING = 20_000_000


cdef struct Arrival:
    double cost
    int parent, step


cdef struct Survivor:
    Origin origin
    uint32_t visited, cuts


cdef class Extender:
    """Fills `labels`.

    `bucket_size` makes the search a heuristic that keeps only so many labels in a bucket, and
    `loose` one whose dominance looks at cost and the first resource alone.
    """

    cdef Labels labels
    cdef Stop stop
    cdef Store* s
    cdef Layout* n
    cdef bint loose, custom
    cdef int bucket_size
    cdef double work_limit
    cdef double after, until  # Only arrivals in (after, until] are made.
    cdef double limit  # Paths that cannot end below this cost are dropped...
    cdef Store* floors  # ...by the completion bounds of these opposite labels,
    cdef Store* opposite  # ...or by being joined with these.
    cdef vector[vector[Arrival]] waiting  # By level.
    cdef vector[vector[Arrival]] spare  # The memory of levels that are done.
    cdef vector[int] open
    cdef size_t waiting_count
    cdef vector[double] ceiling  # By vertex: an arrival that costs this much is dominated.
    cdef vector[double] next_ceiling
    cdef vector[Arrival] grouped
    cdef vector[int] group_end
    cdef vector[double] trial_numbers
    cdef vector[uint64_t] trial_bits
    cdef vector[Survivor] survivors
    cdef vector[pair[double, int]] order
    cdef Front fresh

    def __init__(
        self, Labels labels, Stop stop, double work_limit=INFINITY, *,
        bint loose=False, int bucket_size=0,
    ):
        self.labels, self.stop, self.work_limit = labels, stop, work_limit
        self.s, self.n = &labels.store, labels.store.layout
        self.loose, self.bucket_size = loose, bucket_size
        self.custom = labels.rule is not None
        self.waiting.resize(self.n.levels)
        self.ceiling.assign(self.n.vertices, INFINITY)
        self.next_ceiling = self.ceiling

    def begin(self, double until, Labels floors=None, double limit=INFINITY):
        """Make all labels up to `until` of the first resource. Returns whether that was done.

        `floors` are opposite labels over the whole range, from a relaxation at the same duals.
        """
        cdef bint done
        self.after, self.until, self.limit = -INFINITY, until, limit
        self.floors = self.opposite = <Store*>NULL
        if floors is not None:
            self.floors = &floors.store
        with nogil:
            self.plant()
            done = self.run()
        return done

    def finish(self, double after, Labels opposite, double limit, double work_limit):
        """Go on past `after`, with the labels that `opposite` completes below `limit`."""
        cdef bint done = True
        cdef size_t index = 0, rounds = 0
        self.after, self.until, self.limit = after, INFINITY, limit
        self.work_limit = work_limit
        self.floors, self.opposite = <Store*>NULL, &opposite.store
        with nogil:
            while done and index < self.s.origins.size():
                index, rounds = self.send(index), rounds + 1
                done = rounds % 64 != 0 or not self.exhausted()
            done = done and self.run()
        return done

    cdef int plant(self) except -1 nogil:
        cdef int r
        self.s.numbers.push_back(0)
        for r in range(self.s.resources):
            self.s.numbers.push_back(self.n.lower[self.n.origin * self.n.resources + r])
        if self.custom:
            self.s.numbers.resize(self.s.number_stride)
            self.labels.rule.c_start(self.s.numbers.data() + 1 + self.s.resources)
        self.s.bits.resize(self.s.bit_stride)
        self.s.origins.push_back(Origin(self.n.origin, -1, -1))
        self.send(0)
        return 0

    cdef inline bint exhausted(self) noexcept nogil:
        return (
            self.s.work > self.work_limit
            or self.s.origins.size() > MAX_LABELS
            or self.waiting_count > MAX_WAITING
            or self.stop.due()
        )

    cdef int run(self) except -1 nogil:
        cdef int level, vertex, begin
        cdef size_t known
        cdef double looked = self.s.work
        for level in range(self.n.levels):
            # Arcs that use little of the resource lead back into the same level.
            while not self.waiting[level].empty():
                self.group(level)
                begin = 0
                for vertex in range(self.n.vertices):
                    if self.group_end[vertex] > begin:
                        known = self.s.origins.size()
                        self.sift(vertex, begin, self.group_end[vertex])
                        self.keep(vertex, level)
                        while known < self.s.origins.size():
                            known = self.send(known)
                        if self.s.work > looked + 1e-4:
                            looked = self.s.work
                            if self.exhausted():
                                return False
                    begin = self.group_end[vertex]
            self.ceiling = self.next_ceiling
        return True

    cdef size_t send(self, size_t begin) except 0 nogil:
        """Extend a batch of labels along each of its vertex's arcs, and return where it ends."""
        cdef Store* s = self.s
        cdef Batch batch = batch_at(s, begin)
        cdef double cheapest = cost_at(s, begin), until = self.until, earliest
        cdef const double* ceiling = self.ceiling.data()
        cdef const Step* steps = s.steps.data()
        cdef int first = s.first[batch.vertex], last = s.first[batch.vertex + 1], k, count = 0
        if self.open.size() < <size_t>(last - first):
            self.open.resize(last - first)
        cdef int* open = self.open.data()
        # Without branches, since no predictor can tell which steps pass.
        for k in range(first, last):
            earliest = arrival(&steps[k], batch.least)
            open[count] = k
            count += (
                (earliest <= until) & (earliest <= steps[k].upper)
                & (cheapest + steps[k].cost < ceiling[steps[k].head])
                & (steps[k].head != self.n.target)
            )
        for k in range(count):
            self.send_along(&batch, open[k])
        s.work += 4e-9 * (last - first) * (batch.end - begin)
        return batch.end

    cdef inline int send_along(self, Batch* batch, int k) except -1 nogil:
        cdef Store* s = self.s
        cdef Layout* n = self.n
        cdef Step step = s.steps[k]
        cdef double resource, cost, most = min(self.until, step.upper)
        cdef int element = n.element[step.head]
        cdef size_t index
        cdef Label label
        for index in range(batch.begin, batch.end):
            label = label_at(s, index)
            resource, cost = arrival(&step, label.numbers[1]), label.numbers[0] + step.cost
            if cost >= self.ceiling[step.head]:
                break
            if resource > most or resource <= self.after or has(label.visited, element):
                continue
            if s.resources > 1 and not others_fit(n, &step, label.numbers, s.resources):
                continue
            if self.floors != NULL and not (
                cost + completion_floor(self.floors, step.head, resource) < self.limit
            ):
                continue
            if self.opposite != NULL and complete(
                n, label, batch.vertex, &step, self.opposite, self.limit, True, &s.work
            ).partner < 0:
                continue
            self.wait(level_of(n, resource), Arrival(cost, index, k))
        return 0

    cdef inline int wait(self, int level, Arrival arrived) except -1 nogil:
        cdef vector[Arrival]* queue = &self.waiting[level]
        if queue.capacity() == 0:
            if self.spare.empty():
                queue.reserve(256)
            else:
                queue.swap(self.spare.back())
                self.spare.pop_back()
        queue.push_back(arrived)
        self.waiting_count += 1
        return 0

    cdef int group(self, int level) except -1 nogil:
        """Take the arrivals of a level, in order of vertex."""
        cdef vector[Arrival] arrivals
        cdef const Step* steps = self.s.steps.data()
        cdef size_t k, count = 0
        cdef int vertex, total = 0
        arrivals.swap(self.waiting[level])
        self.waiting_count -= arrivals.size()
        self.group_end.assign(self.n.vertices, 0)
        for k in range(arrivals.size()):
            vertex = steps[arrivals[k].step].head
            arrivals[count] = arrivals[k]
            count += arrivals[k].cost < self.ceiling[vertex]
            self.group_end[vertex] += arrivals[k].cost < self.ceiling[vertex]
        for vertex in range(self.n.vertices):
            total += self.group_end[vertex]
            self.group_end[vertex] = total - self.group_end[vertex]
        self.grouped.resize(count)
        for k in range(count):
            vertex = steps[arrivals[k].step].head
            self.grouped[self.group_end[vertex]] = arrivals[k]
            self.group_end[vertex] += 1
        self.s.work += 8e-9 * arrivals.size()
        if self.spare.size() < 4:
            arrivals.clear()
            self.spare.resize(self.spare.size() + 1)
            self.spare.back().swap(arrivals)
        return 0

    cdef inline Label trial_at(self, size_t index) noexcept nogil:
        cdef uint64_t* bits = self.trial_bits.data() + index * self.s.bit_stride
        cdef double* numbers = self.trial_numbers.data() + index * self.s.number_stride
        return Label(numbers, bits, bits + self.n.words)

    cdef inline void build(self, Arrival* arrived, Label label) noexcept nogil:
        cdef Layout* n = self.n
        cdef const Step* step = &self.s.steps[arrived.step]
        cdef Label parent = label_at(self.s, arrived.parent)
        cdef int element = n.element[step.head], k
        label.numbers[0] = arrived.cost
        if self.s.charges.words:
            k = n.element[self.s.origins[arrived.parent].vertex]
            label.numbers[0] += enter(self.s.charges, parent.cuts, label.cuts, k, element)
        label.numbers[1] = arrival(step, parent.numbers[1])
        for k in range(1, self.s.resources):
            label.numbers[1 + k] = other_arrival(n, step, k, parent.numbers[1 + k])
        for k in range(n.words):
            label.visited[k] = parent.visited[k] & n.neighbours[step.head * n.words + k]
        if element < n.elements:
            label.visited[element >> 6] |= <uint64_t>1 << (element & 63)

    cdef inline bint dominated(self, Front* front, Label label, Survivor* survivor) except -1 nogil:
        cdef Query query
        cdef Label rival
        cdef int state = 1 + self.s.resources
        query.resource = label.numbers[1]
        query.visited = 0 if self.loose else ~survivor.visited
        query.cuts = 0 if self.loose else ~survivor.cuts
        aim(self.s, &query, self.n.element[survivor.origin.vertex], label.numbers[0])
        cdef int at = scan(self.s.wide, &front.keys, 0, &query)
        while at >= 0 and not self.loose:
            rival = label_at(self.s, front.label[at])
            if dominates(self.s, rival, label) and (
                not self.custom
                or self.labels.rule.c_dominates(rival.numbers + state, label.numbers + state)
            ):
                break
            self.s.work += 2e-8
            at = scan(self.s.wide, &front.keys, at + 1, &query)
        self.s.work += 4e-10 * query.end
        return at >= 0

    cdef int sift(self, int vertex, int begin, int end) except -1 nogil:
        """Build the arrivals at a vertex, and set aside those that no older label dominates."""
        cdef Label label
        cdef int k
        self.make_room(end - begin)
        self.survivors.clear()
        self.order.clear()
        for k in range(begin, end):
            if self.custom:
                self.sift_choices(vertex, &self.grouped[k])
            else:
                label = self.trial_at(self.survivors.size())
                self.build(&self.grouped[k], label)
                self.consider(vertex, &self.grouped[k], label)
        self.s.work += (4e-8 + 1.5e-8 * self.s.charges.words) * (end - begin)
        return 0

    cdef inline int make_room(self, size_t trials) except -1 nogil:
        if self.trial_numbers.size() < trials * self.s.number_stride:
            self.trial_numbers.resize(trials * self.s.number_stride)
            self.trial_bits.resize(trials * self.s.bit_stride)
        return 0

    cdef int sift_choices(self, int vertex, Arrival* arrived) except -1 nogil:
        """An arrival gives as many labels as the user's rule says."""
        cdef int state = 1 + self.s.resources, choice = 0, choices = 1
        cdef const double* before = label_at(self.s, arrived.parent).numbers + state
        cdef int tail = self.s.origins[arrived.parent].vertex
        cdef Label label
        cdef double cost
        while choice < choices:
            self.make_room(self.survivors.size() + 1)
            label, cost = self.trial_at(self.survivors.size()), 0
            choices = self.labels.rule.c_extend(
                before, tail, vertex, choice, label.numbers + state, &cost
            )
            if choices:
                self.build(arrived, label)
                label.numbers[0] += self.labels.weight * cost
                self.consider(vertex, arrived, label)
            self.s.work += self.labels.rule.work
            choice += 1
        return 0

    cdef inline int consider(self, int vertex, Arrival* arrived, Label label) except -1 nogil:
        cdef Store* s = self.s
        cdef Survivor survivor
        if label.numbers[0] >= self.ceiling[vertex]:
            return 0
        survivor.origin = Origin(vertex, arrived.parent, s.steps[arrived.step].arc)
        survivor.visited = visited_signature(self.n, vertex, label.visited)
        survivor.cuts = cut_signature(
            s.charges, self.n.element[vertex], label.cuts, label.cuts, s.charges.lowest.data()
        )
        if not self.dominated(&s.fronts[vertex], label, &survivor):
            self.order.push_back(pair[double, int](label.numbers[0], self.survivors.size()))
            self.survivors.push_back(survivor)
        return 0

    cdef int keep(self, int vertex, int level) except -1 nogil:
        """Store the survivors, cheapest first, but for those that one before them dominates."""
        cdef Store* s = self.s
        cdef Front* fresh = &self.fresh
        cdef Survivor* survivor
        cdef Label label
        cdef size_t k
        cdef int at
        if self.order.empty():
            return 0
        if self.order.size() > 1:
            sort(self.order.begin(), self.order.end())
        resize(fresh, 0)
        for k in range(self.order.size()):
            label = self.trial_at(self.order[k].second)
            survivor = &self.survivors[self.order[k].second]
            at = fresh.keys.size
            if at and self.dominated(fresh, label, survivor):
                continue
            resize(fresh, at + 1)
            fresh.cost[at], fresh.resource[at] = label.numbers[0], label.numbers[1]
            fresh.visited[at], fresh.cuts[at] = survivor.visited, survivor.cuts
            fresh.label[at] = s.origins.size()
            s.origins.push_back(survivor.origin)
            s.numbers.insert(s.numbers.end(), label.numbers, label.numbers + s.number_stride)
            s.bits.insert(s.bits.end(), label.visited, label.visited + s.bit_stride)
            if label.numbers[0] < self.next_ceiling[vertex] and self.unburdened(label, vertex):
                self.next_ceiling[vertex] = label.numbers[0]
            if at + 1 == self.bucket_size:
                break
        s.work += 6e-8 * self.order.size() + 1e-9 * s.fronts[vertex].keys.size + 1e-7
        merge(&s.fronts[vertex], fresh)
        for at in range(vertex * self.n.levels + level, (vertex + 1) * self.n.levels):
            if s.cheapest[at] <= self.order[0].first:
                break
            s.cheapest[at] = self.order[0].first
        return 0

    cdef inline bint unburdened(self, Label label, int vertex) noexcept nogil:
        """Whether `label` dominates every label of a later level that costs as much."""
        cdef int element = self.n.element[vertex], k
        if self.loose:
            return True
        if self.s.resources > 1 or self.custom:
            return False
        for k in range(self.n.words):
            if label.visited[k] & ~(<uint64_t>(k == element >> 6) << (element & 63)):
                return False
        for k in range(self.s.charges.words):
            if label.cuts[k]:
                return False
        return True
