from libc.math cimport INFINITY, fabs, isfinite, sqrt
from libc.string cimport memset

from lifecore.engine.model cimport Parameter, is_centred
from lifecore.engine.pool cimport take, take_doubles
from lifecore.engine.rows cimport Observations
from lifecore.interface cimport Covariate


cdef Spread measure(const Observations* data, const double* values, double size) noexcept nogil:
    """The sums are taken about the first value, which keeps a column with a large mean accurate."""
    cdef double first = 0.0, second = 0.0, weight = 1.0, gap, mean, variance
    cdef Py_ssize_t i
    for i in range(data.count):
        if data.weight != NULL:
            weight = data.weight[i]
        gap = values[i * data.row_stride] - values[0]
        first += weight * gap
        second += weight * gap * gap
    mean, variance = values[0] + first / size, second / size - (first / size) ** 2
    if not isfinite(variance):
        return Spread(variance, 1.0, 1.0)
    if variance <= 1e-28 * mean * mean:  # A constant, to rounding.
        return Spread(mean, fabs(mean) if mean != 0.0 else 1.0, fabs(mean) if mean != 0.0 else 1.0)
    return Spread(mean, sqrt(variance), sqrt(variance + mean * mean))


cdef bint measure_covariates(Table* table, Spread* spreads, Py_ssize_t* culprit) noexcept nogil:
    """Give the frame its covariates' spreads. False, with the row at fault, if one is not finite."""
    cdef const Observations* data = &table.data
    cdef const double* values
    cdef Py_ssize_t i, j
    table.frame.covariates = spreads
    for j in range(data.columns):
        values = data.design + j * data.column_stride
        spreads[j] = measure(data, values, table.frame.size)
        if not isfinite(spreads[j].mean):
            for i in range(data.count):
                culprit[0] = i
                if not fabs(values[i * data.row_stride]) < 1e140:
                    break
            return False
    return True


cdef int equip_effects(Effects* effects, Pool* pool, int coefficients, int constants) except -1:
    if coefficients:
        effects.covariates = <Covariate*>take(pool, coefficients * sizeof(Covariate))
        effects.gradient, effects.cross = take_doubles(pool, coefficients), take_doubles(pool, coefficients * constants)
        effects.hessian = take_doubles(pool, coefficients * coefficients)
    return 0


cdef void open_effects(
    Effects* effects, const Model* model, const Table* table, const double* links, bint derive
) noexcept nogil:
    """Make them ready for a likelihood call at these link values."""
    cdef const Observations* data = &table.data
    cdef const Parameter* parameter
    cdef int m = model.program.coefficients, first = model.size - m, k
    effects.predictors, effects.exp_sign, effects.coefficients = model.predictors, model.exp_sign, links + first
    effects.peak = -INFINITY
    for k in range(m):
        parameter = &model.parameters[first + k]
        effects.covariates[k] = Covariate(
            data.design + parameter.column * data.column_stride, data.row_stride,
            table.frame.covariates[parameter.column].mean if is_centred(model, parameter) else 0.0,
        )
    if derive:
        memset(effects.gradient, 0, m * sizeof(double))
        memset(effects.cross, 0, m * model.program.constants * sizeof(double))
        memset(effects.hessian, 0, m * m * sizeof(double))
