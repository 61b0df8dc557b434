# The Python face of the search.

cimport cython

from lifecore.engine.em cimport Em
from lifecore.engine.model cimport Model
from lifecore.engine.plan cimport Plan
from lifecore.engine.pool cimport Pool
from lifecore.engine.rows cimport Observations, Spread, Table
from lifecore.engine.search cimport Search
from lifecore.engine.verdict cimport Judge


@cython.final
cdef class Fitter:
    cdef Plan plan
    cdef Pool pool
    cdef Search s
    cdef Judge judge
    cdef Em* em
    cdef const Model* model
    cdef Table full, merged, sketch
    cdef Table original  # The sample itself, while `full` holds its spacings.
    cdef double* start  # In working coordinates.
    cdef double* record
    cdef Spread* spreads
    cdef object loaded  # The engine reads covariates and causes where they are.
    cdef Py_ssize_t culprit
    cdef int reason
    cdef Fitter leader  # Whose sample and findings this one shares, if any.
    cdef object tick, interruption

    cdef bint prepare(self, const Observations* data) noexcept nogil
    cdef bint is_brief(self) noexcept nogil
    cdef void unabridge(self) noexcept nogil
    cdef bint abridge(self) noexcept nogil
    cdef void place(self, const double* start, double* w) noexcept nogil
    cdef bint climb_by_sketch(self, const double* start) noexcept nogil
    cdef void run(self, const double* starts, int start_count, bint spread, double* record) noexcept nogil
    cdef void restate(self, int k, double* record) noexcept nogil
    cdef Fitter follower(self)
    cdef int search_node(self, int k, bint settle, double* records) noexcept nogil
    cdef int raise_interruption(self) except -1
    cdef int count_modes(self, int k) noexcept nogil
    cdef void write_modes(self, int k, int first, double* record) noexcept nogil
    cdef int require_sample(self) except -1
