# What a stage records for a block of observations, and the arithmetic that all stages use.

cdef extern from "vecmath.h" nogil:
    ctypedef double* Output "vm_output"
    ctypedef const double* Input "vm_input"
    double select "vm_select"(bint condition, double yes, double no)
    double at_most "vm_min"(double x, double bound)
    double at_least "vm_max"(double x, double bound)
    double vexp "vm_exp"(double x)
    double vlog "vm_log"(double x)
    double vlog1p "vm_log1p"(double x)
    double exp_floored "vm_exp_floored"(double x)
    double exp_bounded "vm_exp_bounded"(double x)
    double expm1_bounded "vm_expm1_bounded"(double x)
    double log_bounded "vm_log_bounded"(double x)
    double log1p_gap "vm_log1p_gap"(double x)
    double dot "vm_dot"(const double* a, const double* b, Py_ssize_t n)
    double add_up "vm_sum"(const double* a, Py_ssize_t n)
    double rescale_and_add_up "vm_rescale_sum"(double* a, const double* factor, Py_ssize_t n)
    void add_powers "vm_add_powers"(const double* weight, const double* z, double origin, double* sums, int, Py_ssize_t)
    Py_ssize_t deal "vm_deal"(const double* values, const double* ends, double* finite, double* endless, Py_ssize_t n)

cdef extern from *:
    """
    #define NEGLIGIBLE_LOG 300.0
    #define LOG_ROOT_TWO_PI 0.9189385332046728
    """
    # Stages clamp a log probability here and add the rest back: exp(-300) is nothing beside 1,
    # and its square is still a normal float.
    const double NEGLIGIBLE_LOG
    const double LOG_ROOT_TWO_PI

cdef enum:
    BLOCK = 128  # Small enough that a chain's tapes stay in the first-level cache.
    PITCH = 136  # Not a power of two, or the arrays would compete for the same cache sets.

# A stage is y = f(z, c), and g = log |f_z| is what it adds to the log density. Suffixes are
# derivatives. f_zz = f_z g_z and f_zc = f_z g_c, so they are not stored. The three _cc entries
# are (0, 0), (0, 1) and (1, 1).
cdef struct Tape:
    double y[PITCH]
    double f_z[PITCH]
    double g_z[PITCH]
    double g_zz[PITCH]
    double scratch[3][PITCH]
    double f_c[2][PITCH]
    double f_cc[3][PITCH]
    double g_c[2][PITCH]
    double g_zc[2][PITCH]
    double g_cc[3][PITCH]

cdef struct Lane:
    double at[PITCH]

# Where a stage left its derivatives in its constants: on its tape, or in a formula's registers. The _cc are triangles.
cdef struct Partials:
    const Lane* f_c
    const Lane* g_c
    const Lane* g_zc
    const Lane* f_cc
    const Lane* g_cc


cdef inline int triangle(int j, int k) noexcept nogil:
    """Where entry (j, k) lies, for j <= k."""
    return k * (k + 1) // 2 + j


cdef inline void fill(Output target, double value, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        target[i] = value


cdef inline void copy(Output target, Input source, Py_ssize_t n) noexcept nogil:
    """Of a plain copy, or a fill with zeros, GCC makes a string instruction that is slow to start."""
    cdef Py_ssize_t i
    for i in range(n):
        target[i] = source[i] + 0.0


cdef inline double softplus(double z) noexcept nogil:
    """log(1 + exp z), to absolute accuracy in the lower tail."""
    cdef double small = exp_bounded(-at_most(fabs(z), NEGLIGIBLE_LOG))
    return at_least(z, 0.0) + vlog1p(small)


cdef inline double logistic(double z) noexcept nogil:
    cdef double small = exp_bounded(-at_most(fabs(z), NEGLIGIBLE_LOG))
    return select(z > 0.0, 1.0, small) / (1.0 + small)


cdef inline double log_near_one(double value, double deficit) noexcept nogil:
    """log(value), where value = 1 - deficit and the smaller of the two is the accurate one."""
    return log_bounded(value) + select(deficit < 0.5, (1.0 - value) - deficit, 0.0)


cdef inline double clamped_hazard(double u) noexcept nogil:
    """H = exp u, kept where both H and exp(-H) are normal floats."""
    return at_most(vexp(at_least(u, -NEGLIGIBLE_LOG)), NEGLIGIBLE_LOG)


cdef inline double log_failure(double u) noexcept nogil:
    """log F = log(1 - exp(-exp u)), to relative accuracy in both tails."""
    cdef double hazard = vexp(at_least(u, -NEGLIGIBLE_LOG))
    cdef double failure = -expm1_bounded(-at_most(hazard, NEGLIGIBLE_LOG))
    return log_near_one(failure, vexp(-hazard)) + at_most(u + NEGLIGIBLE_LOG, 0.0)


cdef inline double log_failure_slope(double hazard) noexcept nogil:
    """q = d log F / du = H S / F, from a clamped H. Its own derivative is q (1 - H - q)."""
    return -hazard * exp_bounded(-hazard) / expm1_bounded(-hazard)
