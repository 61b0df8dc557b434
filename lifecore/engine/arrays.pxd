# NumPy arrays in and out, by the buffer protocol: typed memoryviews take longer to compile than the whole engine.
# A pointer is good for as long as its array is kept alive.

from lifecore.engine.evaluator cimport Point
from lifecore.engine.rows cimport Observations

cdef const double* readable(object array, Py_ssize_t count) except? NULL
cdef double* writable(object array, Py_ssize_t count) except? NULL
cdef const Py_ssize_t* indices(object array, Py_ssize_t count) except? NULL
cdef Observations observations(object columns, int covariates) except *
cdef object to_array(const double* values, Py_ssize_t count)
cdef tuple derivatives(const Point* point, int p)
