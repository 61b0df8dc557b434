from libc.math cimport INFINITY, fabs, sqrt

from lifecore.engine.evaluator cimport copy_coordinates, within_bounds
from lifecore.engine.linalg cimport inner
from lifecore.engine.newton cimport SPIKE, Climber, Effort, climb
from lifecore.engine.pool cimport Pool, take_doubles


cdef int equip_path(Path* path, Pool* pool, int dimension) except -1:
    path.w, path.heading = take_doubles(pool, dimension), take_doubles(pool, dimension)
    return 0


cdef void start_path(Path* path, const double* w, const double* direction, double sign, int p) noexcept nogil:
    cdef double factor = sign / sqrt(inner(direction, direction, p))
    cdef int i
    for i in range(p):
        path.w[i], path.heading[i] = w[i], factor * direction[i]


cdef bint stride(Path* path, Climber* c, double length) noexcept nogil:
    """False, with the path as it was, at a bound or a spike, or where the likelihood cannot be computed."""
    cdef Effort effort = Effort(15, 1e-8, -INFINITY, NULL, 0, 0.0, 0.0)
    cdef int leading = 0, outcome, i
    for i in range(c.e.dimension):
        c.here.w[i] = within_bounds(&c.e, i, path.w[i] + length * path.heading[i])
        if fabs(path.heading[i]) > fabs(path.heading[leading]):
            leading = i
    if c.here.w[leading] != path.w[leading] + length * path.heading[leading]:
        return False
    c.held = leading
    outcome = climb(c, &effort)
    c.held = -1
    if outcome >= SPIKE:
        return False
    for i in range(c.e.dimension if length > 0.0 else 0):
        path.heading[i] = (c.here.w[i] - path.w[i]) / length
    copy_coordinates(&c.e, path.w, c.here.w)
    path.height = c.here.value
    return True
