# What the parameters do where a climb has found no maximum: which settle, which run away, and which have no effect.

from lifecore.engine.evaluator cimport Extent
from lifecore.engine.newton cimport Climber, Mode
from lifecore.engine.pool cimport Pool
from lifecore.engine.rows cimport Table
from lifecore.engine.strides cimport Path

cdef struct Ridge:
    double* values  # The information, with its eigenvalues on the diagonal.
    double* vectors
    double* settled  # The covariance of the working coordinates in the firm directions.
    double* outward  # The way along the ridge.
    Path path
    # For each link value:
    double* looseness  # How fast it changes in the flat directions.
    double* rate  # How fast it changes in one direction.
    double* positions[3]  # Its value at points of the ridge, going outwards.

cdef int equip_ridge(Ridge* ridge, Pool* pool, const Extent* extent) except -1
cdef int read_ridge(
    Ridge* ridge, Climber* c, const Table* scene, const Mode* mode, bint at_limit, double* fates
) noexcept nogil
