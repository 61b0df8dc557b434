# Loops over a sample's rows before its first climb. In a batch of simple fits they are half of the work.


cdef void censor(Input time, const unsigned char* failed, Output upper, Py_ssize_t count) noexcept nogil:
    """The upper ends of exact and right-censored rows."""
    cdef Py_ssize_t i
    for i in range(count):  # A choice on a byte would not vectorise.
        upper[i] = at_least(time[i], (0.5 - failed[i]) * INFINITY)


cdef Py_ssize_t split(
    const double* lower, const double* upper, Py_ssize_t count, Segment* exact, Segment* right
) noexcept nogil:
    """Deal out the rows, if all are positive times that are exact or right-censored. Return how many are not."""
    cdef long long unusual = 0
    cdef Py_ssize_t failed, i
    cdef double time, end
    for i in range(count):
        time, end = lower[i], upper[i]
        unusual += 0 if (time > 0.0) & (time < INFINITY) & ((time == end) | (end == INFINITY)) else 1
    if unusual:
        return unusual
    failed = deal(lower, upper, exact.z, right.z, count)
    exact.count, right.count = failed, count - failed
    fill(exact.weight, 1.0, (failed + LANES - 1) & ~(<Py_ssize_t>LANES - 1))
    fill(right.weight, 1.0, (count - failed + LANES - 1) & ~(<Py_ssize_t>LANES - 1))
    return 0


cdef inline void tilt(Input z, Input weight, double slope, Output terms, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        terms[i] = weight[i] * exp_floored(slope * z[i])


cdef void add_moments(const Segment* segment, double slope, double origin, double* sums) noexcept nogil:
    """Add to sums[k] the sum of weight exp(slope z) (z - origin)^k, for k up to 7; or up to 2 if the slope is 0."""
    cdef double tilted[BLOCK]
    cdef const double* weight
    cdef Py_ssize_t start = 0, n
    while start < segment.count:
        n = min(<Py_ssize_t>BLOCK, segment.count - start + LANES - 1) & ~(<Py_ssize_t>LANES - 1)
        weight = segment.weight + start
        if slope != 0.0:
            tilt(segment.z + start, weight, slope, tilted, n)
            add_powers(tilted, segment.z + start, origin, sums, 8, n)
        else:
            add_powers(weight, segment.z + start, origin, sums, 3, n)
        start += n
