# Carrying an optimum to where parameters are fixed at other values.
#
# Far from the data's own values, a slice's maximum lies in a valley too narrow for any spread start to hit. It is
# reached by moving the fixed values there in growing strides, and climbing after each.

from lifecore.engine.evaluator cimport Extent
from lifecore.engine.model cimport Model, Parameter
from lifecore.engine.newton cimport Climber
from lifecore.engine.pool cimport Pool
from lifecore.engine.rows cimport Frame

cdef struct Walker:
    Model* model  # A copy of the slice's, whose fixed values move.
    Parameter* parameters
    double* reached
    double* heading  # The change in working coordinates for the whole way, at the rate of the last stride.

cdef int equip_walker(Walker* walker, Pool* pool, const Extent* extent) except -1
cdef const Model* fix_at(Walker* walker, const Model* model, const double* links) noexcept nogil
cdef void walk_to_slice(Walker* walker, Climber* c, const Frame* frame, double* origin) noexcept nogil
