# Gamma and beta tails at moderate shapes, by a series and a continued fraction. All the rows
# of a block that take one of them get the same number of terms, so that the loops vectorise.

# For each row, log J (quadrature.pxi defines it) and its derivatives in z and the log shapes.
cdef struct Integrals:
    double value[PITCH]
    double z[PITCH]
    double zz[PITCH]
    double c[2][PITCH]
    double zc[2][PITCH]
    double cc[3][PITCH]

cdef enum:
    MAX_SERIES_TERMS = 600  # About as dear as the quadrature.


cdef int list_terms(double a, double top, double rise, double x, double* terms) noexcept nogil:
    """The series below at x, as far as its derivatives need. Returns how many terms, in fours; 0 if too many."""
    cdef double term = 1.0
    cdef int k
    for k in range(MAX_SERIES_TERMS):
        term *= x * (top + rise * k) / (a + 1.0 + k)
        terms[k] = term
        if term < 1e-18 and k % 4 == 3:
            return k + 1
    return 0


cdef inline void sum_powers(Input terms, int count, Input y, Output total, Py_ssize_t n) noexcept nogil:
    """The sum of terms[k] y^(k + 1), by Horner's rule. Four terms share a pass, to spare loads and stores."""
    cdef Py_ssize_t i
    cdef int k
    fill(total, 0.0, n)
    for k in range(count - 4, -1, -4):
        for i in range(n):
            total[i] = y[i] * (
                terms[k] + y[i] * (terms[k + 1] + y[i] * (terms[k + 2] + y[i] * (terms[k + 3] + total[i])))
            )


cdef bint sum_series(
    double a, double top, double rise, Input x, double largest, Integrals* out, Py_ssize_t n, bint derive
) noexcept nogil:
    """M = 1 + the sum over m of the products, for k < m, of x (top + rise k) / (a + 1 + k). Then J = M / a.

    The beta has top = a + b and rise = 1. The gamma has top = 1 and rise = 0.
    Leaves M - 1 in `value`, and M's derivatives in a and b in `c` and `cc`. False if it would take too many terms.
    Each is a polynomial in x / largest, whose coefficients are its terms at the largest x, and so cannot overflow.
    """
    cdef double terms[6][MAX_SERIES_TERMS]
    cdef double y[BLOCK]
    cdef double over_top, over_bottom, d_a = 0.0, d_b = 0.0, d_aa = 0.0, d_bb = 0.0
    cdef Py_ssize_t i
    cdef int count, k
    largest = at_least(largest, 1e-30)
    count = list_terms(a, top, rise, largest, terms[0])
    n &= ~(<Py_ssize_t>LANES - 1)
    for i in range(n):
        y[i] = x[i] / largest
    sum_powers(terms[0], count, y, out.value, n)
    if not derive:
        return count > 0
    for k in range(count):
        over_top, over_bottom = rise / (top + k) if rise else 0.0, 1.0 / (a + 1.0 + k)
        d_a, d_aa = d_a + (over_top - over_bottom), d_aa + (over_bottom - over_top) * (over_bottom + over_top)
        terms[1][k], terms[2][k] = terms[0][k] * d_a, terms[0][k] * (d_a * d_a + d_aa)
        if rise:
            d_b, d_bb = d_b + over_top, d_bb - over_top * over_top
            terms[3][k], terms[4][k] = terms[0][k] * d_b, terms[0][k] * (d_a * d_b + d_bb)
            terms[5][k] = terms[0][k] * (d_b * d_b + d_bb)
    sum_powers(terms[1], count, y, out.c[0], n)
    sum_powers(terms[2], count, y, out.cc[0], n)
    sum_powers(terms[3], count if rise else 0, y, out.c[1], n)
    sum_powers(terms[4], count if rise else 0, y, out.cc[1], n)
    sum_powers(terms[5], count if rise else 0, y, out.cc[2], n)
    return count > 0


cdef inline void hold_z_fixed(Integrals* out, Py_ssize_t i) noexcept nogil:
    """From the gamma's derivatives in log k at a fixed x, to those at a fixed z = log(x / k)."""
    out.cc[0][i] += 2.0 * out.zc[0][i] + out.zz[i]
    out.zc[0][i] += out.zz[i]
    out.c[0][i] += out.z[i]


cdef bint lower_series(
    double a, double b, Input x, double largest, Integrals* out, Py_ssize_t n, bint derive
) noexcept nogil:
    """The lower tail of the beta, or of the gamma if b = 0. False if it would take too many terms.

    Derivatives in z follow from dJ/dz = 1 - g_z J.
    """
    cdef double rise = 1.0 if b > 0.0 else 0.0, top = a + b if b > 0.0 else 1.0, inverse, of_a, of_b, share
    cdef Py_ssize_t i
    if not sum_series(a, top, rise, x, largest, out, n, derive):
        return False
    for i in range(n if derive else 0):
        inverse = 1.0 / (1.0 + out.value[i])
        of_a, of_b, share = a * out.c[0][i] * inverse, b * out.c[1][i] * inverse, out.value[i] * inverse
        out.z[i] = top * x[i] - a * share
        out.zz[i] = top * x[i] * (1.0 - rise * x[i]) - a * inverse * out.z[i]
        out.zc[0][i] = a * (rise * x[i] - of_a * inverse - share)
        out.zc[1][i] = b * x[i] - a * of_b * inverse
        out.c[0][i], out.c[1][i] = of_a - 1.0, of_b
        out.cc[0][i] = a * a * out.cc[0][i] * inverse + of_a * (1.0 - of_a)
        out.cc[1][i] = a * b * out.cc[1][i] * inverse - of_a * of_b
        out.cc[2][i] = b * b * out.cc[2][i] * inverse + of_b * (1.0 - of_b)
    for i in range(n if derive and b == 0.0 else 0):
        hold_z_fixed(out, i)
    inverse = 1.0 / a
    for i in range(n):
        out.value[i] = log_bounded((1.0 + out.value[i]) * inverse)
    return True


cdef void upper_fraction(double k, Input x, double least, Integrals* out, Py_ssize_t n, bint derive) noexcept nogil:
    """The gamma's upper tail: 1 / J = x + 1 - k - K, with K_m = m (m - k) / (x + 2 m + 1 - k - K_(m + 1)).

    The number of terms covers what K and its derivatives in k were found to need, from k = 0.01 to 1000.
    """
    cdef int terms = <int>(10.0 + (100.0 + 6.0 * k * cbrt(k)) / least), m
    cdef double inverse, fraction, slope
    cdef Py_ssize_t i
    for i in range(n):
        out.z[i] = out.zc[0][i] = out.cc[0][i] = 0.0
    for m in range(terms, 0, -1):
        if derive:
            for i in range(n):
                inverse, slope = 1.0 / (x[i] + (2 * m + 1 - k) - out.z[i]), 1.0 + out.zc[0][i]
                out.z[i] = m * (m - k) * inverse
                out.zc[0][i] = (out.z[i] * slope - m) * inverse
                out.cc[0][i] = (2.0 * out.zc[0][i] * slope + out.z[i] * out.cc[0][i]) * inverse
        else:
            for i in range(n):
                out.z[i] = m * (m - k) / (x[i] + (2 * m + 1 - k) - out.z[i])
    for i in range(n):
        out.value[i] = -vlog(x[i] + (1.0 - k) - out.z[i])
    for i in range(n if derive else 0):
        fraction = out.z[i]
        inverse = k / (x[i] + (1.0 - k) - fraction)
        out.z[i] = fraction - 1.0
        out.zz[i] = fraction * x[i] - (1.0 - fraction) * (1.0 - k - fraction)
        out.c[0][i] = (1.0 + out.zc[0][i]) * inverse
        out.cc[0][i] = out.c[0][i] * (1.0 + out.c[0][i]) + k * out.cc[0][i] * inverse
        out.zc[0][i] *= k
        hold_z_fixed(out, i)
