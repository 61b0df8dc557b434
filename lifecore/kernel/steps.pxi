# The linear algebra of a Newton step. It waits on one long chain of products, which fused multiply-adds shorten.

cdef extern from "cholesky.h" nogil:
    enum:
        LDL_SMALL
    bint ldl_damped(const double*, double, const double*, double* x, double* norms, double* factor, double* half, int p)


cdef bint solve_damped(
    const double* matrix, double damping, const double* right, double* x, double* norms, double* scratch, int p
) noexcept nogil:
    """Solve A x = right, where A = matrix + damping I, and set the two norms x'x and x' inverse(A) x.

    False, with x as it was, unless A is positive definite. `scratch` has room for p + 1 rows.
    """
    cdef double factor[LDL_SMALL * LDL_SMALL]
    cdef double half[LDL_SMALL]
    if p == 1:
        return ldl_damped(matrix, damping, right, x, norms, factor, half, 1)
    if p == 2:
        return ldl_damped(matrix, damping, right, x, norms, factor, half, 2)
    if p == 3:
        return ldl_damped(matrix, damping, right, x, norms, factor, half, 3)
    if p == 4:
        return ldl_damped(matrix, damping, right, x, norms, factor, half, 4)
    if p == 5:
        return ldl_damped(matrix, damping, right, x, norms, factor, half, 5)
    if p == 6:
        return ldl_damped(matrix, damping, right, x, norms, factor, half, 6)
    return ldl_damped(matrix, damping, right, x, norms, scratch, scratch + p * p, p)
