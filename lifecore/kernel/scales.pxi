# Stages that shift or stretch z, or set part of it aside.

cdef extern from *:
    "#define HELD_ABOVE 50.0"
    const double HELD_ABOVE


cdef void affine(double slope, double intercept, Input z, Output y, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        y[i] = slope * z[i] + intercept


cdef void scale(double log_factor, Input z, Tape* t, Output g, Py_ssize_t n) noexcept nogil:
    """y = z exp(c)"""
    cdef double factor = vexp(log_factor)
    cdef Py_ssize_t i
    for i in range(n):
        t.y[i] = factor * z[i]
        g[i] += log_factor
    t.f_z[0] = factor


cdef void hold(Input u, Output y, Output excess, Py_ssize_t n) noexcept nogil:
    """Set aside what u has above HELD_ABOVE, until `release` adds it back.

    t and v grow as exp u and would overflow. Past that, every generator between the two stages
    moves u by a constant at most, so the excess can go round them.
    """
    cdef Py_ssize_t i
    for i in range(n):
        y[i] = at_most(u[i], HELD_ABOVE)
        excess[i] = u[i] - y[i]


cdef void release(Input u, Output y, Input excess, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        y[i] = u[i] + excess[i]
