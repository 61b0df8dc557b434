from libc.math cimport fabs, isnan
from libc.stdlib cimport free

from lifecore.codes cimport Reason, Role
from lifecore.engine.arrays cimport derivatives, observations, readable, writable
from lifecore.engine.cpu cimport active_kernel
from lifecore.engine.evaluator cimport Evaluator, Extent, Point, equip_evaluator, equip_point, open_totals, pull_back
from lifecore.engine.model cimport MAX_TERMS, Links, Model, Parameter, Term, to_constants
from lifecore.engine.pool cimport Pool, drain
from lifecore.engine.rows cimport Observations, Table, add_zeros, classify, reserve, some_rows, take_logs
from lifecore.interface cimport MAX_CONSTANTS, MAX_PARAMETERS, MAX_STAGES, Chain, Stage, Totals, Transform

import numpy as np


def elementary(str name, source, target):
    """The kernel's own "exp" or "log" of an array, for measuring their error and their cost."""
    cdef Py_ssize_t count = len(source)
    if name == "exp":
        active_kernel().exp(readable(source, count), writable(target, count), count)
    else:
        active_kernel().log(readable(source, count), writable(target, count), count)


cdef int read_chain(Chain* chain, object stages) except -1:
    cdef int constant = 0
    chain.length = len(stages)
    for k, stage in enumerate(stages):
        chain.stages[k] = Stage(stage.op, stage.arity, constant)
        constant += stage.arity
    return constant


cdef void widen_bounds(Model* model) noexcept:
    """A pure number that is fixed far out takes others with it, past where a free search would stop."""
    cdef Parameter* parameter
    cdef double reach = 0.0
    cdef int i
    for i in range(model.size):
        parameter = &model.parameters[i]
        if parameter.slot < 0 and parameter.unit == 0.0 and fabs(parameter.fixed) < 1e299:
            reach = max(reach, 2.0 * (fabs(parameter.fixed) - 10.0))
    for i in range(model.size):
        parameter = &model.parameters[i]
        if parameter.knee == 0.0 and parameter.ceiling - parameter.floor < 200.0:  # Wider ones are a float's limits.
            parameter.floor -= min(reach, 0.5 * fabs(parameter.floor))
            parameter.ceiling += min(reach, 0.5 * fabs(parameter.ceiling))


cdef enum:
    STREAM_ROWS = 2048


cdef class CompiledModel:
    """A family's chains, with the map from its parameters' link values to their constants.

    Parameters
    ----------
    tail, density : sequence of StageSpec
    constants : sequence of ConstantSpec
    parameters : sequence of ParameterSpec
    """

    def __init__(self, tail, density, constants, parameters):
        cdef Model* model = &self.model
        cdef Parameter* parameter
        stages = max(len(tail), len(density))
        terms = [(k, i, value) for k, form in enumerate(constants) for i, value in form.coefficients.items()]
        if stages > MAX_STAGES or len(constants) > MAX_CONSTANTS or len(parameters) > MAX_PARAMETERS:
            raise ValueError("the chain is too long for the compiled engine")
        if len(terms) > MAX_TERMS or not all(0 <= i < len(parameters) for _, i, _ in terms):
            raise ValueError("the constants refer to too many parameters, or to unknown ones")
        if not read_chain(&model.program.tail, tail) == read_chain(&model.program.density, density) == len(constants):
            raise ValueError("the two chains must use every constant once")
        model.program.constants, model.size, model.term_count = len(constants), len(parameters), len(terms)
        for k, form in enumerate(constants):
            model.exp_sign[k], model.intercept[k] = form.exp_sign, form.intercept
        for k, (constant, index, coefficient) in enumerate(terms):
            model.terms[k] = Term(constant, index, coefficient)
        model.free, model.has_scale, model.has_power = 0, True, False
        stretch_fixed = False
        for k, fields in enumerate(parameters):
            parameter = &model.parameters[k]
            parameter[0] = {**fields._asdict(), "slot": model.free if isnan(fields.fixed) else -1}
            if parameter.slot >= 0:
                model.owner[model.free] = k
                model.free += 1
                model.has_power |= parameter.role == Role.POWER
            elif parameter.fixed > -1e299:  # A parameter fixed at zero is zero in any unit.
                model.has_scale &= parameter.unit == 0.0
                stretch_fixed |= parameter.stretch != 0.0
        model.has_power &= model.has_scale and not stretch_fixed
        widen_bounds(model)
        self.extent = Extent(stages, len(constants), model.free, model.size)

    def evaluate(self, int function, links, x):
        """A Function of each row of x, under the link values in the same row."""
        return transform(self, active_kernel().evaluate, function, links, x)

    def invert(self, int function, links, values):
        """The inverse of CDF, SF or LOG_CUMHAZARD, likewise."""
        return transform(self, active_kernel().invert, function, links, values)

    def loglik(self, links, columns, bint derive):
        """The log-likelihood, and if asked its gradient and information in all the link values.

        The sample streams through a small buffer, so memory does not grow with it.
        """
        cdef Observations data = observations(columns), part
        cdef int size = self.model.size, reason = Reason.NO_REASON, i
        cdef const double* values = readable(links, size)
        cdef Py_ssize_t start = 0, culprit = 0
        cdef Pool pool = Pool(NULL)
        cdef Evaluator e
        cdef Table table
        cdef Links identity
        cdef Point point
        cdef Totals totals
        table.memory, e.model = NULL, &self.model
        try:
            equip_evaluator(&e, &pool, &self.extent)
            if not reserve(&table, min(data.count, <Py_ssize_t>STREAM_ROWS)):
                raise MemoryError()
            with nogil:
                to_constants(&self.model, values, e.constants)
                totals = open_totals(&e, derive)
                while start < data.count and reason <= Reason.EMPTY:
                    part = some_rows(&data, start, min(data.count - start, <Py_ssize_t>STREAM_ROWS))
                    reason = classify(&part, &table, &culprit)
                    take_logs(e.kernel, &table)
                    add_zeros(&table)
                    e.kernel.loglik(&self.model.program, e.constants, &table.rows, &totals, e.workspace)
                    totals.value += table.frame.constant
                    start += part.count
            if reason > Reason.EMPTY:
                raise ValueError(f"row {start - part.count + culprit} is not a valid observation")
            if not derive:
                return totals.value, None, None
            for i in range(size):
                identity.slot[i], identity.first[i], identity.second[i] = i, 1.0, 0.0
            equip_point(&point, &pool, size)
            pull_back(&e, &identity, size, &point)
            return (totals.value, *derivatives(&point, size))
        finally:
            free(table.memory)
            drain(&pool)


cdef object transform(CompiledModel compiled, Transform apply, int function, links, arguments):
    cdef const Model* model = &compiled.model
    cdef Py_ssize_t rows, width, i
    rows, width = arguments.shape
    if links.shape != (rows, model.size):
        raise ValueError("expected one row of link values for each row of arguments")
    result = np.empty((rows, width))
    cdef const double* values = readable(links, rows * model.size)
    cdef const double* source = readable(arguments, rows * width)
    cdef double* target = writable(result, rows * width)
    cdef Pool pool = Pool(NULL)
    cdef Evaluator e
    try:
        equip_evaluator(&e, &pool, &compiled.extent)
        with nogil:
            for i in range(rows):
                to_constants(model, values + i * model.size, e.constants)
                apply(&model.program, e.constants, function, source + i * width, target + i * width, width, e.workspace)
    finally:
        drain(&pool)
    return result
