"""Whether a set of customers fits with probability eta (Sluijk et al. 2021, section 5)."""

from libc.math cimport sqrt

import threading

import numpy as np

cdef enum:
    FAILS = 0
    FITS = 1
    OPEN = 2
    BLOCK = 100  # Scenarios between two looks at the count.
    ROUGH_BLOCK = 512
    LEVELS = 8000  # The capacity, in 16 bits.
    MAX_CACHE = 1 << 24  # 256 MB.

cdef double NEGLIGIBLE = 1e-19
cdef double DEVIATIONS = 5


cdef class Exact:
    cdef int holds(self, const int* members, int count) except -1 nogil:
        raise NotImplementedError


cdef int trim(Window* window) except -1 nogil:
    cdef size_t lead = 0
    while not window.mass.empty() and window.mass.back() < NEGLIGIBLE:
        window.mass.pop_back()
    while lead < window.mass.size() and window.mass[lead] < NEGLIGIBLE:
        lead += 1
    window.mass.erase(window.mass.begin(), window.mass.begin() + lead)
    window.first += lead
    return 0


cdef class Convolution(Exact):
    """Section 5.1, for independent demands.

    It keeps the totals of the last set's prefixes, as the next set often begins alike.
    """

    def __init__(self, tables, int capacity, double eta):
        cdef Window window
        self.capacity, self.eta = capacity, eta
        for table in tables:
            window.first, window.mass = 0, table[:capacity + 1].tolist()
            trim(&window)
            self.own.push_back(window)
            window.mass = np.cumsum(window.mass).tolist()
            self.cumulative.push_back(window)
        self.partial.resize(1)
        self.partial[0].first, self.partial[0].mass = 0, [1.0]

    cdef int holds(self, const int* members, int count) except -1 nogil:
        cdef int k
        if <int>self.partial.size() < count:
            self.partial.resize(count)
        for k in range(self.kept_prefix(members, count - 1), count - 1):
            self.add(&self.partial[k], members[k], &self.partial[k + 1])
        return self.fitting(&self.partial[count - 1], members[count - 1]) >= self.eta

    cdef int kept_prefix(self, const int* members, int count) except -1 nogil:
        """Stack these members, and return how many of them have their total already."""
        cdef int kept = 0
        while kept < count and kept < <int>self.stacked.size():
            if self.stacked[kept] != members[kept]:
                break
            kept += 1
        if kept < count:
            self.stacked.assign(<int*>members, <int*>members + count)
        return kept

    cdef double fitting(self, const Window* total, int customer) noexcept nogil:
        """The probability that `total` and the customer's demand fit."""
        cdef const Window* below = &self.cumulative[customer]
        cdef int room = self.capacity - total.first - below.first, last = below.mass.size() - 1, k
        cdef double result = 0
        if last >= 0:
            for k in range(min(<int>total.mass.size(), room + 1)):
                result += total.mass[k] * below.mass[min(room - k, last)]
        return result

    cdef int add(self, const Window* total, int customer, Window* result) except -1 nogil:
        cdef const Window* own = &self.own[customer]
        cdef const double* source = total.mass.data()
        cdef int size = total.mass.size(), length, j, k
        cdef double* target
        cdef double weight
        result.first = total.first + own.first
        length = min(size + <int>own.mass.size() - 1, self.capacity - result.first + 1)
        result.mass.assign(max(0, length), 0)
        for j in range(min(<int>own.mass.size(), length)):
            weight, target = own.mass[j], result.mass.data() + j
            if weight > 0:
                for k in range(min(size, length - j)):
                    target[k] += weight * source[k]
        return trim(result)


cdef class Bracketed(Exact):
    """Asks `inner` only if the demands, rounded down and up to a coarse unit, leave it open."""

    def __init__(self, Exact lighter, Exact heavier, Exact inner):
        self.lighter, self.heavier, self.inner, self.eta = lighter, heavier, inner, inner.eta

    cdef int holds(self, const int* members, int count) except -1 nogil:
        if not self.lighter.holds(members, count):
            return FAILS
        return self.heavier.holds(members, count) or self.inner.holds(members, count)


cdef int overloads(
    const double[:, ::1] demands, const int* members, int count, int start, double capacity
) noexcept nogil:
    """The scenarios that do not fit, in the block that begins at `start`."""
    cdef double[BLOCK] loads
    cdef int size = min(<int>BLOCK, demands.shape[1] - start), found = 0, j, k
    cdef const double* own
    for j in range(size):
        loads[j] = 0
    for k in range(count):
        own = &demands[members[k], start]
        for j in range(size):
            loads[j] += own[j]
    for j in range(size):
        found += loads[j] > capacity
    return found


cdef class Counting(Exact):
    """Counts the scenarios that fit. `demands` has a line for each customer.

    It first counts with demands that are rounded down to 16 bits, which is several times as fast
    and leaves few sets in doubt.
    """

    def __init__(self, demands, double capacity, double eta):
        self.demands, self.capacity, self.eta = demands, capacity, eta
        scale = LEVELS * (1 + 1e-9) // capacity or LEVELS / capacity
        self.top = int(capacity * scale)
        exact = np.minimum(demands * scale, self.top + 1)
        self.rounded = (exact != np.floor(exact)).any(axis=1).tolist()
        padding = [(0, 0), (0, -demands.shape[1] % ROUGH_BLOCK)]
        self.rough = np.pad(exact.astype(np.int16), padding)

    cdef int holds(self, const int* members, int count) except -1 nogil:
        cdef int size = self.demands.shape[1], failures = 0, start = 0
        cdef int verdict = self.roughly(members, count)
        if verdict != OPEN:
            return verdict
        while start < size:
            failures += overloads(self.demands, members, count, start, self.capacity)
            start += BLOCK
        return size - failures >= self.eta * size

    cdef void add(self, const short* demands, short* loads) noexcept nogil:
        """A method, as GCC does not vectorize this loop once it is inlined."""
        cdef short load
        cdef int j
        for j in range(ROUGH_BLOCK):
            load = loads[j] + demands[j]
            loads[j] = min(load, <short>(2 * LEVELS))

    cdef int roughly(self, const int* members, int count) noexcept nogil:
        cdef short[ROUGH_BLOCK] loads
        cdef short top = self.top, safe = self.top, sure, possible
        cdef int size = self.demands.shape[1], least = 0, most = 0, start = 0, j, k
        for k in range(count):
            safe -= self.rounded[members[k]]
        while start < size:
            for j in range(ROUGH_BLOCK):
                loads[j] = 0
            for k in range(count):
                self.add(&self.rough[members[k], start], loads)
            sure = possible = 0
            for j in range(ROUGH_BLOCK):
                sure += loads[j] > top
                possible += loads[j] > safe
            least, most, start = least + sure, most + possible, start + ROUGH_BLOCK
            if size - least < self.eta * size:
                return FAILS
        return FITS if size - most >= self.eta * size else OPEN


cdef class MonteCarlo:
    """Algorithm 1. Where it is inconclusive, it `estimates` by the share of scenarios that fit.

    It looks at the interval only after each 100 scenarios. In the first few the interval is far
    too narrow: two overloads in a row would reject a set.
    """

    def __init__(self, const double[:, ::1] demands, double capacity, double eta, bint estimates):
        self.demands, self.capacity, self.eta, self.estimates = demands, capacity, eta, estimates

    cdef int verdict(self, const int* members, int count) noexcept nogil:
        cdef int size = self.demands.shape[1], seen = 0, fitting = 0, block
        cdef double trials, centre, radius
        while seen < size:
            block = min(<int>BLOCK, size - seen)
            fitting += block - overloads(self.demands, members, count, seen, self.capacity)
            seen += block
            # The interval of Agresti and Coull.
            trials = seen + DEVIATIONS * DEVIATIONS
            centre = (fitting + DEVIATIONS * DEVIATIONS / 2) / trials
            radius = DEVIATIONS * sqrt(centre * (1 - centre) / trials)
            if block == BLOCK and not centre - radius <= self.eta <= centre + radius:
                self.decided += 1
                return self.eta < centre
        self.inconclusive += 1
        if self.estimates:
            return fitting >= self.eta * size
        return OPEN


cdef class ChanceCheck:
    """Asks the feasibility bounds, the cache, the sampling and the exact test, in that order.

    Every customer must fit alone. A kernel holds `lock` while it calls `check` or `decide`.
    """

    def __init__(self, int customers, Exact exact, MonteCarlo sampling=None):
        self.customers, self.exact, self.lock = customers, exact, threading.Lock()
        self.sampling, self.sampled = sampling, sampling is not None
        words = np.random.default_rng(0).integers(0, 2**64, (customers, 2), dtype=np.uint64)
        for high, low in words.tolist():
            self.salts.push_back(Fingerprint(high, low << 2 & (2**64 - 1)))
        self.cache.assign(1024, Fingerprint(0, 0))

    def use_moments(self, means, variances, double capacity):
        """Cantelli's inequality, in both directions. It needs independent demands."""
        cdef double eta = self.exact.eta
        self.means, self.variances, self.capacity = means, variances, capacity
        self.surely_above, self.surely_below = sqrt(eta / (1 - eta)), sqrt((1 - eta) / eta)

    def use_table(self, rows, columns, const signed char[:, ::1] verdicts):
        """A set's cell is the sum of its members' rows and columns. Outside the table it fails."""
        self.rows, self.columns, self.verdicts, self.has_bounds = rows, columns, verdicts, True

    def fits(self, vector[int] members):
        cdef int member
        for member in members:
            if not 0 <= member < self.customers:
                raise IndexError(f"there is no customer {member}")
        with self.lock:
            return self.check(members.data(), members.size()) == FITS

    cdef int check(self, const int* members, int count) except -1 nogil:
        cdef int verdict = self.by_bounds(members, count), k
        cdef Fingerprint key = Fingerprint(0, 0)
        if verdict != OPEN:
            return verdict
        # Two sets share these 126 bits with no probability worth naming.
        for k in range(count):
            key.high ^= self.salts[members[k]].high
            key.low ^= self.salts[members[k]].low
        cdef size_t at = self.slot(key)
        if self.cache[at].low:
            return self.cache[at].low & 1
        verdict = self.compute(members, count)
        self.cache[at] = Fingerprint(key.high, key.low | 2 | verdict)
        self.cached += 1
        if 2 * self.cached > self.cache.size():
            self.make_room()
        return verdict

    cdef int decide(self, const int* members, int count) except -1 nogil:
        """`check` for a set that will not come again."""
        cdef int verdict = self.by_bounds(members, count)
        return self.compute(members, count) if verdict == OPEN else verdict

    cdef int by_bounds(self, const int* members, int count) noexcept nogil:
        cdef int verdict = OPEN, row = 0, column = 0, k
        cdef double mean = 0, variance = 0, deviation, margin
        self.asked += 1
        if count <= 1:
            return FITS
        if self.has_bounds:
            for k in range(count):
                row += self.rows[members[k]]
                column += self.columns[members[k]]
            verdict = FAILS
            if row < self.verdicts.shape[0] and column < self.verdicts.shape[1]:
                verdict = self.verdicts[row, column]
        if verdict == OPEN and not self.means.empty():
            for k in range(count):
                mean += self.means[members[k]]
                variance += self.variances[members[k]]
            # The moments were rounded to nine decimals.
            deviation, margin = sqrt(variance + 1e-6 * count), 1e-6 * count
            if mean + self.surely_above * deviation + margin < self.capacity + 1:
                verdict = FITS
            elif mean - self.surely_below * deviation - margin > self.capacity:
                verdict = FAILS
        self.bounded += verdict != OPEN
        return verdict

    cdef int compute(self, const int* members, int count) except -1 nogil:
        cdef int verdict = OPEN
        self.computed += 1
        if self.sampled:
            verdict = self.sampling.verdict(members, count)
        return self.exact.holds(members, count) if verdict == OPEN else verdict

    cdef size_t slot(self, Fingerprint key) noexcept nogil:
        """Where the key is, or would go. The two lowest bits of an entry: taken, and verdict."""
        cdef size_t mask = self.cache.size() - 1, at = key.high & mask
        while self.cache[at].low and (
            self.cache[at].high != key.high or (self.cache[at].low ^ key.low) >> 2
        ):
            at = (at + 1) & mask
        return at

    cdef int make_room(self) except -1 nogil:
        cdef vector[Fingerprint] old
        cdef Fingerprint entry
        if self.cache.size() >= MAX_CACHE:
            self.cache.assign(MAX_CACHE, Fingerprint(0, 0))
            self.cached = 0
            return 0
        old.swap(self.cache)
        self.cache.assign(2 * old.size(), Fingerprint(0, 0))
        for entry in old:
            if entry.low:
                self.cache[self.slot(entry)] = entry
        return 0
