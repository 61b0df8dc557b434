# The Python face of a model: its functions of x and its likelihood.

from lifecore.engine.evaluator cimport Extent
from lifecore.engine.model cimport Model
from lifecore.engine.pool cimport Pool


cdef class CompiledModel:
    cdef Model model
    cdef Extent extent
    cdef Pool pool
