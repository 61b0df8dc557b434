from libc.math cimport copysign, fabs, sqrt
from libc.string cimport memset

cdef extern from "cholesky.h" nogil:
    bint ldl_factorise(const double* matrix, double damping, double* factor, int p)
    void ldl_solve(const double* factor, const double* right, double* x, int p)
    bint ldl_invert(const double* matrix, double* inverse, double* factor, int p)


cdef bint solve_in_place(double* matrix, double damping, const double* right, double* x, int p) noexcept nogil:
    """Solve (matrix + damping I) x = right, from the lower half of the matrix, which is overwritten."""
    if not ldl_factorise(matrix, damping, matrix, p):
        return False
    ldl_solve(matrix, right, x, p)
    return True


cdef bint invert(const double* matrix, double* inverse, double* scratch, int p) noexcept nogil:
    if p == 2:
        return ldl_invert(matrix, inverse, scratch, 2)
    if p == 3:
        return ldl_invert(matrix, inverse, scratch, 3)
    return ldl_invert(matrix, inverse, scratch, p)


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
