# Stages that convert between u, v and t, on the exponentials of carry.pxi.
#
# Each is a few short loops, not one long one: a chain of exp and log in one body is bound by
# latency, while short bodies let the processor overlap observations.


cdef inline double exactly_one_below(double hazard, double q) noexcept nogil:
    """q = H S / F tends to 1 with H. An earlier stage's slope may be 1e15, and would magnify a rounding error."""
    return select(hazard < 1e-16, 1.0, q)


cdef inline void hazard_to_odds(
    double sign, double factor, Output size, Output beyond, Output slopes, Tape* t, Py_ssize_t n
) noexcept nogil:
    cdef double hazard, clamped, inverse, q
    cdef Py_ssize_t i
    for i in range(n):
        hazard = factor * size[i]
        t.scratch[0][i] = hazard
        size[i] = expm1_bounded(at_most(hazard, NEGLIGIBLE_LOG))
    for i in range(n):
        hazard = t.scratch[0][i]
        clamped = at_most(hazard, NEGLIGIBLE_LOG)
        inverse = 1.0 / size[i]
        q = exactly_one_below(clamped, clamped * inverse)
        beyond[i] += hazard - clamped
        slopes[i] *= hazard + q
        t.f_z[i] = sign * (hazard + q)
        t.g_z[i] = 1.0 - q
        t.g_zz[i] = q * (clamped + q - 1.0)


cdef void to_logit(double sign, Carry* carry, Tape* t, Py_ssize_t n) noexcept nogil:
    """y = sign log(expm1(exp z)): t from u with sign 1, and from v with sign -1."""
    hazard_to_odds(sign, as_hazard(carry, n), carry.size, carry.beyond, carry.slopes, t, n & ~(<Py_ssize_t>LANES - 1))
    carry.form, carry.sign = ODDS, sign


cdef inline void odds_to_hazard(
    double sign, double factor, Output size, Output beyond, Output slopes, Tape* t, Py_ssize_t n
) noexcept nogil:
    cdef double odds, whole, failure, survival, slope
    cdef Py_ssize_t i
    for i in range(n):
        odds = factor * size[i]
        whole = 1.0 + odds
        t.scratch[0][i] = odds
        size[i] = log_bounded(whole) + select(odds < 1.0, odds - (whole - 1.0), at_least(beyond[i], 0.0))
    for i in range(n):
        odds = t.scratch[0][i]
        survival = 1.0 / (1.0 + odds)
        failure = odds * survival
        slope = failure / size[i]
        survival = select(beyond[i] > 0.0, 0.0, survival)
        t.f_z[i] = sign * slope
        t.g_z[i] = sign * (survival - slope)
        t.g_zz[i] = slope * (slope - survival) - unless_clamped(beyond[i], failure * survival)
        beyond[i] = at_most(beyond[i], 0.0)
        slopes[i] *= slope


cdef void from_logit(double sign, Carry* carry, Tape* t, Py_ssize_t n) noexcept nogil:
    """y = log(log1p(exp(sign z))): u from t with sign 1, and v from t with sign -1."""
    cdef double factor = as_odds(carry, sign, n)
    odds_to_hazard(sign, factor, carry.size, carry.beyond, carry.slopes, t, n & ~(<Py_ssize_t>LANES - 1))
    carry.form, carry.sign = HAZARD, 1.0


cdef inline void reverse_hazard(
    double factor, Output size, Output beyond, Output slopes, Tape* t, Py_ssize_t n
) noexcept nogil:
    """From H to R = -log F."""
    cdef double hazard, clamped, ratio, slope, q, g_z
    cdef Py_ssize_t i
    for i in range(n):
        t.scratch[0][i] = factor * size[i]
        clamped = at_most(t.scratch[0][i], NEGLIGIBLE_LOG)
        t.scratch[1][i] = exp_bounded(-clamped)
        t.scratch[2][i] = -expm1_bounded(-clamped)
    for i in range(n):
        size[i] = -log_near_one(t.scratch[2][i], t.scratch[1][i]) - beyond[i]
    for i in range(n):
        clamped = at_most(t.scratch[0][i], NEGLIGIBLE_LOG)
        hazard = unless_clamped(beyond[i], t.scratch[0][i])
        # S / (F R) is exactly 1 in the upper tail, which keeps slope - H free of cancellation.
        ratio = t.scratch[1][i] / (t.scratch[2][i] * size[i])
        slope = t.scratch[0][i] * ratio
        q = exactly_one_below(clamped, clamped * ratio * size[i])
        g_z = 1.0 - q + (slope - hazard)
        t.f_z[i] = -slope
        t.g_z[i] = g_z
        t.g_zz[i] = q * (clamped + q - 1.0) + (slope * g_z - hazard)
        beyond[i] = clamped - t.scratch[0][i]
        slopes[i] *= slope


cdef void flip(Carry* carry, Tape* t, Py_ssize_t n) noexcept nogil:
    """y = log(-log(1 - exp(-exp z))): v from u, and u from v."""
    reverse_hazard(as_hazard(carry, n), carry.size, carry.beyond, carry.slopes, t, n & ~(<Py_ssize_t>LANES - 1))


cdef inline bint convert(int op, Carry* carry, Tape* t, Py_ssize_t n) noexcept nogil:
    """False if op is no conversion."""
    if op == Op.U_TO_T or op == Op.V_TO_T:
        to_logit(1.0 if op == Op.U_TO_T else -1.0, carry, t, n)
    elif op == Op.T_TO_U or op == Op.T_TO_V:
        from_logit(1.0 if op == Op.T_TO_U else -1.0, carry, t, n)
    elif op == Op.FLIP:
        flip(carry, t, n)
    else:
        return False
    carry.y = t.y
    return True


cdef void convert_alone(int op, const double* z, Tape* t, Py_ssize_t n) noexcept nogil:
    """Fill the tape, for a stage that has a conversion inside it."""
    cdef Carry carry = new_carry(z, <Lane*>t.f_cc, NULL)  # A conversion has no constants, so those are free.
    convert(op, &carry, t, n)
    as_log(&carry, n)
