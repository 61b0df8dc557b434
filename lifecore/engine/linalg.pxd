# Dense symmetric matrices of a few rows, where a call into LAPACK would cost more than the work.
# All are stored by rows, p by p.

from libc.math cimport fabs

cdef bint factorise(const double* matrix, double damping, double* factor, int p) noexcept nogil
cdef void solve(const double* factor, const double* right, double* x, int p) noexcept nogil
cdef bint invert(const double* matrix, double* inverse, double* factor, int p) noexcept nogil
cdef void diagonalise(double* matrix, double* vectors, int p) noexcept nogil


cdef inline double inner(const double* a, const double* b, int p) noexcept nogil:
    cdef double total = 0.0
    cdef int i
    for i in range(p):
        total += a[i] * b[i]
    return total


cdef inline double largest(const double* a, int p) noexcept nogil:
    cdef double size = 0.0
    cdef int i
    for i in range(p):
        size = max(size, fabs(a[i]))
    return size


cdef inline void solve_lower(const double* factor, const double* right, double* x, int p) noexcept nogil:
    cdef int i
    for i in range(p):
        x[i] = right[i] - inner(factor + i * p, x, i)
