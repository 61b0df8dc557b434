# What an optimum is, written as a record: the Column header, then for each parameter its link
# value, its Fate and its row of the covariance of the link values.

from lifecore.codes cimport Column
from lifecore.engine.evaluator cimport Extent
from lifecore.engine.newton cimport Mode
from lifecore.engine.pool cimport Pool
from lifecore.engine.ridges cimport Ridge
from lifecore.engine.search cimport Search

# The memory in which a verdict is worked out.
cdef struct Judge:
    double* optimum
    double* crossed  # The covariance of working coordinates with link values.
    Ridge ridge

cdef int equip_judge(Judge* judge, Pool* pool, const Extent* extent) except -1
cdef void refuse(double* record, int size, int status, int reason, double detail, double total) noexcept nogil
cdef void describe(Search* s, Judge* judge, int k, const Mode* mode, double* record) noexcept nogil
cdef void conclude(Search* s, Judge* judge, int k, double* record) noexcept nogil


cdef inline Py_ssize_t record_length(int size) noexcept nogil:
    return Column.HEADER + size * (size + 2)
