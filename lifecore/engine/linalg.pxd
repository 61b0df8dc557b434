# Dense symmetric matrices of a few rows, where a call into LAPACK would cost more than the work.
# All are stored by rows, p by p.

from libc.math cimport fabs

cdef bint solve_in_place(double* matrix, double damping, const double* right, double* x, int p) noexcept nogil
cdef bint invert(const double* matrix, double* inverse, double* scratch, int p) noexcept nogil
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
