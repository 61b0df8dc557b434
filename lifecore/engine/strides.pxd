# Following a ridge: stride along it, and climb back onto it with the leading coordinate held.

from lifecore.engine.newton cimport Climber
from lifecore.engine.pool cimport Pool

cdef struct Path:
    double* w  # The last point on the ridge.
    double* heading  # Of length 1 at first, and then the last stride's.
    double height

cdef int equip_path(Path* path, Pool* pool, int dimension) except -1
cdef void start_path(Path* path, const double* w, const double* direction, double sign, int p) noexcept nogil
cdef bint stride(Path* path, Climber* c, double length) noexcept nogil
