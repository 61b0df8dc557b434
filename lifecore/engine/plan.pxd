# The models to search and how they nest, in a form that threads share.

from lifecore.engine.compiled cimport CompiledModel
from lifecore.engine.evaluator cimport Extent
from lifecore.engine.pool cimport Pool
from lifecore.engine.search cimport Node


cdef class Plan:
    cdef Node* nodes
    cdef int count, method, em_tilt
    cdef bint has_onset
    cdef bint is_quick  # No node has more than one spread start.
    cdef Extent extent
    cdef CompiledModel em_base
    cdef tuple specs  # They keep alive the models and points that the nodes refer to.
    cdef Pool pool
