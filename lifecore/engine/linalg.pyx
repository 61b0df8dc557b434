from libc.math cimport copysign, fabs, sqrt
from libc.string cimport memset


cdef inline bint factorise_any(const double* matrix, double damping, double* factor, int p) noexcept nogil:
    """matrix + damping I = L D L'; false unless it is positive definite.

    L goes below the diagonal, 1 / D on it, and L D above it.
    """
    cdef double entry
    cdef int i, j, k
    for j in range(p):
        for i in range(j, p):
            entry = matrix[i * p + j]
            for k in range(j):
                entry -= factor[k * p + i] * factor[j * p + k]
            if i > j:
                factor[j * p + i] = entry
                factor[i * p + j] = entry * factor[j * p + j]
            elif entry + damping > 0.0:
                factor[j * p + j] = 1.0 / (entry + damping)
            else:
                return False
    return True


cdef inline void solve_any(const double* factor, const double* right, double* x, int p) noexcept nogil:
    cdef double entry
    cdef int i, k
    solve_lower(factor, right, x, p)
    for i in range(p - 1, -1, -1):
        entry = x[i] * factor[i * p + i]
        for k in range(i + 1, p):
            entry -= factor[k * p + i] * x[k]
        x[i] = entry


# Told its size, the compiler unrolls a small matrix's loops, which otherwise cost more to set up than to run.
cdef bint factorise(const double* matrix, double damping, double* factor, int p) noexcept nogil:
    if p == 2:
        return factorise_any(matrix, damping, factor, 2)
    if p == 3:
        return factorise_any(matrix, damping, factor, 3)
    if p == 4:
        return factorise_any(matrix, damping, factor, 4)
    if p == 5:
        return factorise_any(matrix, damping, factor, 5)
    if p == 6:
        return factorise_any(matrix, damping, factor, 6)
    return factorise_any(matrix, damping, factor, p)


cdef void solve(const double* factor, const double* right, double* x, int p) noexcept nogil:
    if p == 2:
        solve_any(factor, right, x, 2)
    elif p == 3:
        solve_any(factor, right, x, 3)
    elif p == 4:
        solve_any(factor, right, x, 4)
    elif p == 5:
        solve_any(factor, right, x, 5)
    elif p == 6:
        solve_any(factor, right, x, 6)
    else:
        solve_any(factor, right, x, p)


cdef bint invert(const double* matrix, double* inverse, double* factor, int p) noexcept nogil:
    cdef int i
    if not factorise(matrix, 0.0, factor, p):
        return False
    memset(inverse, 0, p * p * sizeof(double))
    for i in range(p):
        inverse[i * p + i] = 1.0
        solve(factor, inverse + i * p, inverse + i * p, p)
    return True


cdef void diagonalise(double* matrix, double* vectors, int p) noexcept nogil:
    """Jacobi's method: eigenvalues end on the diagonal, and eigenvectors in the rows of `vectors`."""
    cdef double off, tangent, cosine, sine
    cdef bint rotated = True
    cdef int i, j, sweep = 0
    memset(vectors, 0, p * p * sizeof(double))
    for i in range(p):
        vectors[i * p + i] = 1.0
    while rotated and sweep < 40:
        rotated, sweep = False, sweep + 1
        for i in range(p):
            for j in range(i + 1, p):
                off = matrix[i * p + j]
                if not off * off > 1e-30 * fabs(matrix[i * p + i] * matrix[j * p + j]):
                    continue
                rotated = True
                tangent = 0.5 * (matrix[j * p + j] - matrix[i * p + i]) / off
                tangent = copysign(1.0, tangent) / (fabs(tangent) + sqrt(1.0 + tangent * tangent))
                cosine = 1.0 / sqrt(1.0 + tangent * tangent)
                sine = tangent * cosine
                rotate(matrix + i * p, matrix + j * p, 1, p, cosine, sine)
                rotate(matrix + i, matrix + j, p, p, cosine, sine)
                rotate(vectors + i * p, vectors + j * p, 1, p, cosine, sine)
                matrix[i * p + j] = matrix[j * p + i] = 0.0


cdef inline void rotate(double* a, double* b, int stride, int p, double cosine, double sine) noexcept nogil:
    cdef int k
    for k in range(p):
        a[k * stride], b[k * stride] = (
            cosine * a[k * stride] - sine * b[k * stride], sine * a[k * stride] + cosine * b[k * stride]
        )
