from libc.math cimport INFINITY, copysign, exp, fabs
from libc.string cimport memcpy, memset

from lifecore.codes cimport Fate, Role, Status
from lifecore.engine.evaluator cimport Evaluator, Extent, aim
from lifecore.engine.linalg cimport diagonalise, inner, largest
from lifecore.engine.model cimport Links, Parameter, to_links, to_user
from lifecore.engine.newton cimport LEVEL, Climber, Mode
from lifecore.engine.pool cimport Pool, take_doubles
from lifecore.engine.rows cimport Table
from lifecore.engine.strides cimport Path, equip_path, start_path, stride
from lifecore.interface cimport MAX_PARAMETERS

cdef enum:
    MAX_FLAT_TESTS = 8

cdef double STRIDE = 1.5


cdef int equip_ridge(Ridge* ridge, Pool* pool, const Extent* extent) except -1:
    cdef int p = extent.dimension, k
    ridge.values, ridge.vectors = take_doubles(pool, p * p), take_doubles(pool, p * p)
    ridge.settled, ridge.outward = take_doubles(pool, p * p), take_doubles(pool, p)
    ridge.looseness, ridge.rate = take_doubles(pool, extent.size), take_doubles(pool, extent.size)
    for k in range(3):
        ridge.positions[k] = take_doubles(pool, extent.size)
    return equip_path(&ridge.path, pool, p)


cdef void read_position(const Evaluator* e, const double* w, double* position) noexcept nogil:
    """The user's link values, each in a measure in which running away means changing by about 1 or more."""
    cdef const Parameter* parameter
    cdef Links links
    cdef int i
    to_user(e.model, &e.table.frame, w, position)
    to_links(e.model, &e.table.frame, w, &links)
    for i in range(e.model.size):
        parameter = &e.model.parameters[i]
        if parameter.slot < 0:
            position[i] = 0.0
        elif parameter.role == Role.ONSET:
            position[i] = w[parameter.slot]
        elif parameter.role >= Role.RATE:
            position[i] *= exp(-e.table.frame.centre * parameter.unit)
            position[i] /= links.first[i] if parameter.role == Role.COEFFICIENT else 1.0


cdef void read_rates(Ridge* ridge, const Evaluator* e, const double* w, const double* direction) noexcept nogil:
    cdef int i
    start_path(&ridge.path, w, direction, 1.0, e.dimension)
    for i in range(e.dimension):
        ridge.path.w[i] += 1e-4 * ridge.path.heading[i]
    read_position(e, w, ridge.positions[0])
    read_position(e, ridge.path.w, ridge.rate)
    for i in range(e.model.size):
        ridge.rate[i] = 1e4 * (ridge.rate[i] - ridge.positions[0][i])


cdef bint is_flat(Ridge* ridge, Climber* c, const double* w, const double* direction) noexcept nogil:
    """Whether the height is the same a little further out and all the way back; far along a ridge, it is not."""
    cdef double reach = inner(direction, w, c.e.dimension), height, left
    cdef double tolerance = 1e-9 * c.e.table.frame.evidence
    cdef Path* path = &ridge.path
    start_path(path, w, direction, copysign(1.0, reach), c.e.dimension)
    if not stride(path, c, 0.0):
        return False
    height, left = path.height, max(fabs(reach), 0.5)
    if not (stride(path, c, 0.5) and fabs(path.height - height) < tolerance):
        return False
    start_path(path, w, direction, -copysign(1.0, reach), c.e.dimension)
    while left > 0.0:
        if not (stride(path, c, min(left, STRIDE)) and fabs(path.height - height) < tolerance):
            return False
        left -= STRIDE
    return True


cdef bint trace(Ridge* ridge, Climber* c, const double* w, int sign) noexcept nogil:
    """Fill the positions from two strides outwards (sign 1) or inwards (-1). False if that leaves the ridge."""
    cdef Path* path = &ridge.path
    cdef double lowest = -INFINITY
    cdef int k
    start_path(path, w, ridge.outward, sign, c.e.dimension)
    for k in range(3):
        if not stride(path, c, STRIDE if k else 0.0) or path.height < lowest:
            return False
        if k == 0:
            lowest = path.height - (1e-3 if sign > 0 else 1.0) - 1e-6 * c.e.table.frame.evidence
        read_position(&c.e, path.w, ridge.positions[1 + sign * (k - 1)])
    return True


cdef void discount_convergence(Ridge* ridge, int size) noexcept nogil:
    """Set the rates from the traced positions, and to 0 for what changes less and less, and so has a finite limit."""
    cdef double first, second, ratio
    cdef int i
    for i in range(size):
        first, second = ridge.positions[1][i] - ridge.positions[0][i], ridge.positions[2][i] - ridge.positions[1][i]
        ratio = fabs(second / first)
        ridge.rate[i] = second / STRIDE if ratio > 0.8 or fabs(second) * ratio > 1.0 - ratio else 0.0


cdef void name_runaways(Ridge* ridge, Climber* c, const double* w, double* fates) noexcept nogil:
    cdef int size = c.e.model.size, i
    cdef double clear = 0.25 * max(c.e.table.frame.spread, 1.0), fastest
    cdef bint doubtful = False
    read_rates(ridge, &c.e, w, ridge.outward)
    for i in range(size):
        doubtful |= 0.005 < fabs(ridge.rate[i]) < clear
    if doubtful and (trace(ridge, c, w, 1) or trace(ridge, c, w, -1)):
        discount_convergence(ridge, size)
        if not largest(ridge.rate, size) > 0.01:
            read_rates(ridge, &c.e, w, ridge.outward)
    fastest = largest(ridge.rate, size)
    for i in range(size):
        if fabs(ridge.rate[i]) > max(0.01, 0.3 * ridge.looseness[i]) or fabs(ridge.rate[i]) == fastest:
            fates[i] = <int>Fate.RISES if ridge.rate[i] > 0.0 else <int>Fate.FALLS


cdef int read_ridge(
    Ridge* ridge, Climber* c, const Table* scene, const Mode* mode, bint at_limit, double* fates
) noexcept nogil:
    """Split the information at c.here into firm and weak directions, write the fates, and return the Status.

    The weak directions are followed on `scene`.
    """
    cdef double evidence = c.e.table.frame.evidence, top = 0.0, value, reach
    cdef int p = c.e.dimension, size = c.e.model.size, least = 0, tests = 0, i, j, k
    cdef double slopes[MAX_PARAMETERS]
    cdef const double* vector
    cdef bint any_moves = False, moves, flat
    # Where every row is fitted with certainty, the likelihood is flat on all sides.
    cdef bint may_be_flat = mode.outcome == LEVEL and fabs(mode.value) > 1e-6 * evidence
    memcpy(ridge.values, c.here.information, p * p * sizeof(double))
    diagonalise(ridge.values, ridge.vectors, p)
    for k in range(p):
        slopes[k], top = inner(ridge.vectors + k * p, c.here.gradient, p), max(top, ridge.values[k * (p + 1)])
        if ridge.values[k * (p + 1)] < ridge.values[least * (p + 1)]:
            least = k
    memset(ridge.outward, 0, p * sizeof(double))
    memset(ridge.settled, 0, p * p * sizeof(double))
    memset(ridge.looseness, 0, size * sizeof(double))
    aim(&c.e, c.e.model, scene)
    for k in range(p):
        value, vector = ridge.values[k * (p + 1)], ridge.vectors + k * p
        if k != least and value > max(1e-6 * evidence, 1e-13 * top, 20.0 * fabs(slopes[k])):
            for i in range(p):
                for j in range(p):
                    ridge.settled[i * p + j] += vector[i] * vector[j] / value
            continue
        reach, moves = inner(vector, mode.w, p), fabs(slopes[k]) > 1e-7 * evidence
        flat = not moves and fabs(value) < 1e-6 * evidence and fabs(reach) < 12.0
        if flat and may_be_flat and tests < MAX_FLAT_TESTS:
            flat, tests = is_flat(ridge, c, mode.w, vector), tests + 1
        else:
            flat &= fabs(reach) < 3.0
        if flat:
            read_rates(ridge, &c.e, mode.w, vector)
            for i in range(size):
                ridge.looseness[i] += fabs(ridge.rate[i])
            continue
        any_moves, reach = True, copysign(1.0, slopes[k]) if moves and fabs(reach) < 4.0 else reach
        for i in range(p):
            ridge.outward[i] += reach * vector[i]
    for i in range(size):
        if ridge.looseness[i] > 1e-3:
            fates[i] = <int>Fate.FLAT
    if not any_moves and may_be_flat and not at_limit:
        return Status.UNIDENTIFIED
    if not largest(ridge.outward, p) > 0.0:
        vector = ridge.vectors + least * p
        for i in range(p):
            ridge.outward[i] = vector[i] * copysign(1.0, inner(vector, mode.w, p))
    name_runaways(ridge, c, mode.w, fates)
    return Status.BOUNDARY
