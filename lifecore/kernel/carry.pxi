# The number that a block carries from stage to stage: z itself, or its exp.
#
# A conversion between u, v and t starts with an exp and ends with a log, and between two of them there is only a
# shift. So the exp is handed on, the shift multiplies it, and the slopes are multiplied up and take one log at the
# end. That halves the exps and logs of a long chain. The tapes still hold derivatives in z.

cdef enum Form:
    LOG
    HAZARD  # z = log(size) + beyond + shift. Size can be infinite, and beyond is not positive.
    ODDS  # z = sign (log(size) + beyond) + shift. Size and its reciprocal are normal floats.

# `beyond` is 0 but where size was clamped at exp(+-NEGLIGIBLE_LOG). Shifts may bring it back by this much in all,
# which leaves it negligible beside 1, or 1 beside it. After larger ones the number goes through its log.
cdef double MAX_DRIFT = 250.0

cdef struct Carry:
    int form
    const double* z  # In the LOG form.
    double* size  # These three in the others.
    double* beyond
    double* slopes  # The product of |f_z| since the number was last a log.
    double sign, shift, drift
    double* y  # Where z will be put.
    double* g  # The sum of the log slopes; NULL if nobody needs it.


cdef inline Carry new_carry(const double* z, Lane* lanes, double* g) noexcept nogil:
    return Carry(LOG, z, &lanes[0].at[0], &lanes[1].at[0], &lanes[2].at[0], 1.0, 0.0, 0.0, NULL, g)


cdef inline bint exceeds(Input a, double sign, double bound, Py_ssize_t n) noexcept nogil:
    cdef long long count = 0
    cdef Py_ssize_t i
    for i in range(n):
        count += 1 if sign * a[i] > bound else 0
    return count != 0


cdef inline double log_clamped(double x) noexcept nogil:
    """A slope leaves these bounds only with a number that has overflowed."""
    return log_bounded(at_most(at_least(x, 1e-307), 1e300))


cdef void write_log(const Carry* carry, Output y, Output g, Py_ssize_t n) noexcept nogil:
    cdef Input size = carry.size, beyond = carry.beyond, slopes = carry.slopes
    cdef double sign = carry.sign, shift = carry.shift
    cdef Py_ssize_t i
    n &= ~(<Py_ssize_t>LANES - 1)
    for i in range(n):
        y[i] = sign * (select(size[i] < INFINITY, log_bounded(size[i]), size[i]) + beyond[i]) + shift
    if g != NULL:
        for i in range(n):
            g[i] += log_clamped(slopes[i])


cdef inline const double* as_log(Carry* carry, Py_ssize_t n) noexcept nogil:
    if carry.form != LOG:
        write_log(carry, carry.y, carry.g, n)
        carry.form, carry.z, carry.sign, carry.shift, carry.drift = LOG, carry.y, 1.0, 0.0, 0.0
    return carry.z


cdef inline double take_factor(Carry* carry, double sign, Py_ssize_t n) noexcept nogil:
    """Give the exponentials this sign, and return the shift that they still owe, as a factor."""
    cdef Output size = carry.size, beyond = carry.beyond
    cdef double shift = sign * carry.shift
    cdef Py_ssize_t i
    if carry.sign != sign:
        for i in range(n):
            size[i], beyond[i] = 1.0 / size[i], -beyond[i]
    carry.sign, carry.shift = sign, 0.0
    return exp_bounded(shift) if shift != 0.0 else 1.0


cdef inline void enter_hazard(Input z, Output size, Output beyond, Output slopes, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        size[i] = exp_floored(at_least(z[i], -NEGLIGIBLE_LOG))
        beyond[i], slopes[i] = at_most(z[i] + NEGLIGIBLE_LOG, 0.0), 1.0


cdef inline void enter_odds(
    double sign, Input z, Output size, Output beyond, Output slopes, Py_ssize_t n
) noexcept nogil:
    cdef double clamped
    cdef Py_ssize_t i
    for i in range(n):
        clamped = at_most(at_least(sign * z[i], -NEGLIGIBLE_LOG), NEGLIGIBLE_LOG)
        size[i], beyond[i], slopes[i] = exp_bounded(clamped), sign * z[i] - clamped, 1.0


cdef inline void enter_known(Input exp_z, Output size, Output beyond, Output slopes, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):  # The idle arithmetic is as in `copy`.
        size[i], beyond[i], slopes[i] = exp_z[i] + 0.0, 0.0 * exp_z[i], 1.0


cdef inline void spare_first_exp(
    Carry* carry, const Chain* chain, const double* constants, const double* exp_z, Py_ssize_t n
) noexcept nogil:
    """Start from exponentials that were kept, if the chain would only shift z and then take them."""
    if exp_z == NULL or chain.joined or chain.length < 2 or chain.stages[0].op != Op.SHIFT:
        return
    if Op.U_TO_T <= chain.stages[1].op <= Op.SUSHILA and fabs(constants[0]) <= MAX_DRIFT:
        enter_known(exp_z, carry.size, carry.beyond, carry.slopes, n)
        carry.form = HAZARD if chain.stages[1].op in (Op.U_TO_T, Op.V_TO_T, Op.FLIP) else ODDS


cdef double as_hazard(Carry* carry, Py_ssize_t n) noexcept nogil:
    """Take the HAZARD form. The caller must multiply the sizes by the result."""
    n &= ~(<Py_ssize_t>LANES - 1)
    if carry.form == LOG or (carry.form == ODDS and exceeds(carry.beyond, carry.sign, 0.0, n)):
        enter_hazard(as_log(carry, n), carry.size, carry.beyond, carry.slopes, n)
    carry.form = HAZARD
    return take_factor(carry, 1.0, n)


cdef double as_odds(Carry* carry, double sign, Py_ssize_t n) noexcept nogil:
    """Take the ODDS form with this sign, likewise."""
    n &= ~(<Py_ssize_t>LANES - 1)
    if carry.form != ODDS:
        enter_odds(sign, as_log(carry, n), carry.size, carry.beyond, carry.slopes, n)
        carry.form, carry.sign = ODDS, sign
    return take_factor(carry, sign, n)


cdef inline bint owe_shift(Carry* carry, double shift) noexcept nogil:
    """Whether the exponentials can take the shift."""
    if carry.form == LOG or not carry.drift + fabs(shift) <= MAX_DRIFT:
        return False
    carry.shift += shift
    carry.drift += fabs(shift)
    return True


cdef inline bint needs_hold(const Carry* carry, Py_ssize_t n) noexcept nogil:
    if carry.form == LOG:
        return exceeds(carry.z, 1.0, HELD_ABOVE, n)
    return exceeds(carry.size, carry.sign, carry.sign * exp_bounded(carry.sign * (HELD_ABOVE - carry.shift)), n)


cdef inline double unless_clamped(double beyond, double value) noexcept nogil:
    """What stands in for a negligible number must not reach a derivative: an earlier slope could magnify it."""
    return select(beyond == 0.0, value, 0.0)
