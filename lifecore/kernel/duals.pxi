# A number for each row of a block, with that row's own gradient and Hessian in the constants.
#
# The backward pass gives only sums over rows. That is all a plain chain needs, but covariates
# weigh each row differently, and a join multiplies one branch's derivatives by another's.

cdef struct Dual:
    double* value
    int low, high  # It depends on the constants from low to before high.
    Lane* first  # By constant, counted from low.
    Lane* second  # The same, as a triangle.

# Memory that is handed out in order, and reused by the next block.
cdef struct Arena:
    Lane* free
    Py_ssize_t n


cdef inline double* new_lane(Arena* arena) noexcept nogil:
    arena.free += 1
    return <double*>(arena.free - 1)


cdef Dual new_dual(Arena* arena, const Dual* a, const Dual* b) noexcept nogil:
    """With zero derivatives in every constant that a or b depends on, and no value yet."""
    cdef int low = b.low if a.low == a.high else a.low if b.low == b.high else min(a.low, b.low)
    cdef int size = max(a.high, b.high, low) - low, k
    cdef Dual result = Dual(<double*>arena.free, low, low + size, arena.free + 1, arena.free + 1 + size)
    for k in range(size + triangle(0, size)):
        fill(result.first[k].at, 0.0, arena.n & ~(<Py_ssize_t>LANES - 1))
    arena.free = result.second + triangle(0, size)
    return result


cdef inline Dual plain(const double* value) noexcept nogil:
    return Dual(<double*>value, 0, 0, NULL, NULL)


# In both of these a zero factor wins over an infinity: a branch that has overflowed has no weight.

cdef inline void add_times(Output target, Input factor, Input a, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n & ~(<Py_ssize_t>LANES - 1)):
        target[i] += select(factor[i] == 0.0, 0.0, factor[i] * a[i])


cdef inline void add_times_both(Output target, Input factor, Input a, Input b, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n & ~(<Py_ssize_t>LANES - 1)):
        target[i] += select(factor[i] == 0.0, 0.0, factor[i] * a[i] * b[i])


# The chain rule for out = f(a, b, ...) is one call of these for each of f's derivatives.

cdef void add_slope(Dual* out, const Dual* a, const double* f_a, Py_ssize_t n) noexcept nogil:
    cdef int offset = a.low - out.low, j, k
    for k in range(a.high - a.low):
        add_times(out.first[offset + k].at, f_a, a.first[k].at, n)
        for j in range(k + 1 if a.second != NULL else 0):
            add_times(out.second[triangle(offset + j, offset + k)].at, f_a, a.second[triangle(j, k)].at, n)


cdef void add_bend(Dual* out, const Dual* a, const double* f_aa, Py_ssize_t n) noexcept nogil:
    cdef int offset = a.low - out.low, j, k
    for k in range(a.high - a.low):
        for j in range(k + 1):
            add_times_both(out.second[triangle(offset + j, offset + k)].at, f_aa, a.first[j].at, a.first[k].at, n)


cdef void add_twist(Dual* out, const Dual* a, const Dual* b, const double* f_ab, Py_ssize_t n) noexcept nogil:
    cdef double* target
    cdef int j, k, _
    for j in range(a.low, a.high):
        for k in range(b.low, b.high):
            target = out.second[triangle(min(j, k) - out.low, max(j, k) - out.low)].at
            for _ in range(1 + (j == k)):
                add_times_both(target, f_ab, a.first[j - a.low].at, b.first[k - b.low].at, n)


cdef Dual function_of(Arena* arena, Dual a, double* value, const double* first, const double* second) noexcept nogil:
    cdef Dual result = new_dual(arena, &a, &a)
    result.value = value
    add_slope(&result, &a, first, arena.n)
    add_bend(&result, &a, second, arena.n)
    return result


cdef void add_multiple(Dual* out, const Dual* a, double factor, Py_ssize_t n) noexcept nogil:
    cdef double factors[BLOCK]
    if a.high > a.low:
        fill(factors, factor, n)
        add_slope(out, a, factors, n)


cdef Dual dual_sum(Arena* arena, Dual a, Dual b, double sign) noexcept nogil:
    """a + sign b"""
    cdef Dual result = new_dual(arena, &a, &b)
    cdef Py_ssize_t i
    for i in range(arena.n):
        result.value[i] = a.value[i] + sign * b.value[i]
    add_multiple(&result, &a, 1.0, arena.n)
    add_multiple(&result, &b, sign, arena.n)
    return result


cdef Dual dual_logaddexp(Arena* arena, Dual a, Dual b) noexcept nogil:
    """log(exp a + exp b). The lesser's share underflows to exactly zero, and both may be -inf."""
    cdef Dual result = new_dual(arena, &a, &b)
    cdef Output small = arena.free[0].at, of_a = arena.free[1].at, of_b = arena.free[2].at  # Borrowed.
    cdef double larger
    cdef Py_ssize_t n = arena.n & ~(<Py_ssize_t>LANES - 1), i
    for i in range(n):
        small[i] = vexp(select(a.value[i] == b.value[i], 0.0, -fabs(a.value[i] - b.value[i])))
    for i in range(n):
        result.value[i] = at_least(a.value[i], b.value[i]) + vlog1p(small[i])
    if result.high == result.low:
        return result
    for i in range(n):
        larger = select(result.value[i] > -INFINITY, 1.0 / (1.0 + small[i]), 0.0)
        of_a[i] = select(a.value[i] > b.value[i], 1.0, small[i]) * larger
        of_b[i] = select(a.value[i] > b.value[i], small[i], 1.0) * larger
        small[i] = of_a[i] * of_b[i]
    add_slope(&result, &a, of_a, n)
    add_slope(&result, &b, of_b, n)
    add_bend(&result, &a, small, n)
    add_bend(&result, &b, small, n)
    stretch(small, -1.0, n)
    add_twist(&result, &a, &b, small, n)
    return result


cdef Dual dual_log_logistic(Arena* arena, Dual a, double sign) noexcept nogil:
    """-log(1 + exp(-sign a))"""
    cdef double* value = new_lane(arena)
    cdef double first[BLOCK]
    cdef double second[BLOCK]
    cdef double x
    cdef Py_ssize_t i
    for i in range(arena.n):
        x = sign * a.value[i]
        value[i] = -softplus(-x)
        first[i] = sign * logistic(-x)
        second[i] = -logistic(x) * logistic(-x)
    return function_of(arena, a, value, first, second)


cdef Dual dual_log_survival(Arena* arena, Dual u, double cap) noexcept nogil:
    """-exp(min(u, cap))"""
    cdef double* value = new_lane(arena)
    cdef Py_ssize_t i
    for i in range(arena.n):
        value[i] = -exp_floored(at_most(u.value[i], cap))
    return function_of(arena, u, value, value, value)


cdef Dual dual_log_failure(Arena* arena, Dual u) noexcept nogil:
    cdef double* value = new_lane(arena)
    cdef double ones[BLOCK]
    cdef double first[BLOCK]
    cdef double second[BLOCK]
    fill(ones, 1.0, arena.n)
    left_censored(u.value, ones, value, first, second, arena.n)
    return function_of(arena, u, value, first, second)
