from libc.math cimport sqrt
from libc.string cimport memset

from lifecore.engine.linalg cimport inner, solve_in_place
from lifecore.engine.model cimport UNIT_OF_TIME, Model
from lifecore.engine.rows cimport Observations, Spread
from lifecore.interface cimport EXACT, MAX_PARAMETERS, Segment

cdef enum:
    ENOUGH_ROWS = 4000


cdef bint regress_log_times(Evaluator* e, double* w, Residuals* left) noexcept nogil:
    """Set the coefficients' working coordinates. False, with nothing set, if the model or the rows do not suit."""
    cdef const Model* model = e.model
    cdef const Observations* data = &e.table.data
    cdef const Segment* exact = &e.table.rows.segments[<int>EXACT]
    cdef const Spread* column
    cdef int m = model.program.coefficients, j, k
    cdef double* products = e.effects.hessian  # Idle between likelihood calls, as is the next.
    cdef double* moments = e.effects.gradient
    cdef double x[MAX_PARAMETERS]
    cdef double means[MAX_PARAMETERS]
    cdef double factors[MAX_PARAMETERS]
    cdef double* slopes = w + model.family_free
    cdef double count = 0.0, mean = 0.0, squares = 0.0, z
    cdef Py_ssize_t i = 0, step = 1 + exact.count // (ENOUGH_ROWS + 10 * m)
    if model.program.predictors != 1 or model.targets[0].carrier != UNIT_OF_TIME or model.free != model.family_free + m:
        return False
    if exact.count < 2 * m + 4 or e.table.frame.zeros > 0.0 or e.table.frame.truncated:
        return False
    memset(products, 0, m * m * sizeof(double))
    for j in range(m):
        column = &e.table.frame.covariates[model.parameters[model.size - m + j].column]
        moments[j], means[j], factors[j] = 0.0, 0.0, 1.0 / column.about_mean
    while i < exact.count:
        z = exact.z[i] / e.table.frame.spread
        for j in range(m):
            k = model.parameters[model.size - m + j].column
            x[j] = data.design[exact.origin[i] * data.row_stride + k * data.column_stride]
            x[j] = (x[j] - e.table.frame.covariates[k].mean) * factors[j]
            means[j] += x[j]
            moments[j] += x[j] * z
            for k in range(j + 1):
                products[j * m + k] += x[j] * x[k]
        count, mean, squares, i = count + 1.0, mean + z, squares + z * z, i + step
    for j in range(m):
        moments[j] -= means[j] * mean / count
        for k in range(j + 1):
            products[j * m + k] -= means[j] * means[k] / count
    if not solve_in_place(products, 1e-3 * count, moments, slopes, m):  # Damping keeps collinear columns at bay.
        return False
    left.mean = e.table.frame.spread * (mean - inner(means, slopes, m)) / count
    squares -= mean * mean / count + inner(moments, slopes, m)
    left.spread = e.table.frame.spread * sqrt(max(squares / (count - m - 1.0), 1e-4))
    return True
