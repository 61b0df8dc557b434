from libc.math cimport isnan
from libc.stdlib cimport free
from libc.string cimport memcpy, memset

from lifecore.codes cimport Op, Reason, Role
from lifecore.engine.arrays cimport derivatives, observations, readable, writable
from lifecore.engine.covariates cimport open_effects
from lifecore.engine.cpu cimport active_kernel
from lifecore.engine.evaluator cimport Evaluator, Extent, Point, equip_evaluator, equip_point, open_totals, pull_back
from lifecore.engine.model cimport (
    MAX_BRANCHES, MAX_TERMS, UNIT_OF_TIME, Links, Model, Parameter, Target, Term, to_constants, widen_bounds,
)
from lifecore.engine.pool cimport Pool, drain, take
from lifecore.engine.rows cimport Observations, Spread, Table, add_zeros, classify, reserve, some_rows, take_logs
from lifecore.engine.watch cimport FEW_ROWS, ROWS_BETWEEN_BEATS, Pulse, heed_signals
from lifecore.interface cimport (
    MAX_ARITY, MAX_CONSTANTS, MAX_PARAMETERS, MAX_STAGES, Chain, Formula, Instruction, Predictor, Program, Stage,
    Totals, Transform,
)

import numpy as np


def elementary(str name, source, target):
    """The kernel's own "exp" or "log" of an array, for measuring their error and their cost."""
    cdef Py_ssize_t count = len(source)
    if name == "exp":
        active_kernel().exp(readable(source, count), writable(target, count), count)
    else:
        active_kernel().log(readable(source, count), writable(target, count), count)


def censor(time, bytes failed not None):
    """Each time where its byte is not 0, and otherwise infinity: the upper ends of exact and right-censored rows."""
    cdef Py_ssize_t count = len(failed)
    upper = np.empty(count)
    cdef const double* source = readable(time, count)
    cdef const unsigned char* codes = failed
    cdef double* target = writable(upper, count)
    with nogil:
        active_kernel().censor(source, codes, target, count)
    return upper


cdef Formula* read_formula(Pool* pool, object spec, int* registers) except NULL:
    """It takes the next registers, and adds them to the count."""
    cdef Formula* formula = <Formula*>take(pool, sizeof(Formula))
    cdef double* numbers = <double*>take(pool, len(spec.numbers) * sizeof(double))
    cdef Instruction* code
    cdef int j, k
    for k, number in enumerate(spec.numbers):
        numbers[k] = number
    formula.numbers, formula.first_register = numbers, registers[0]
    for j, listing in enumerate([spec.values, spec.derivatives]):
        code = <Instruction*>take(pool, len(listing) * sizeof(Instruction))
        for k, (step, varies, target, a, b, c) in enumerate(listing):
            code[k] = Instruction(step, varies, target, a, b, c)
            registers[0] = max(registers[0], formula.first_register + code[k].target + 1)
        formula.code[j], formula.length[j] = code, len(listing)
    return formula


cdef int read_chain(Program* program, Chain* chain, Pool* pool, object stages) except -1:
    """Returns the number of its constants."""
    cdef int constant = 0, registers = 0
    chain.length, chain.joined = len(stages), any([stage.op == Op.BRANCH for stage in stages])
    for k, stage in enumerate(stages):
        chain.stages[k] = Stage(stage.op, stage.arity, constant, NULL)
        if stage.arity > MAX_ARITY:
            raise ValueError("a stage has too many constants for the compiled engine")
        if stage.op == Op.FORMULA:
            chain.stages[k].formula = read_formula(pool, stage.formula, &registers)
        constant += stage.arity
    program.registers = max(program.registers, registers)
    return constant


cdef int read_predictors(Model* model, Pool* pool, specs) except -1:
    cdef int first = specs[0].first if specs else model.size, stop = first, i, j
    cdef Predictor* predictor
    model.program.predictors, model.program.coefficients = len(specs), model.size - first
    model.predictors = <Predictor*>take(pool, len(specs) * sizeof(Predictor))
    model.targets = <Target*>take(pool, len(specs) * sizeof(Target))
    for j, spec in enumerate(specs):
        if not stop == spec.first < spec.stop <= model.size:
            raise ValueError("the predictors must take the last parameters in turn")
        predictor, stop = &model.predictors[j], spec.stop
        memset(predictor, 0, sizeof(Predictor))
        predictor.first, predictor.stop = spec.first - first, stop - first
        for i in range(model.term_count):
            if model.terms[i].parameter == spec.target:
                predictor.loading[model.terms[i].constant] += spec.sign * model.terms[i].coefficient
        carrier = -1 if spec.carrier == UNIT_OF_TIME and not model.has_scale else spec.carrier
        model.targets[j] = Target(spec.target, carrier, spec.power, spec.weight, spec.power_sign)
        for i in range(spec.first, stop):
            model.parameters[i].predictor = j
    return 0


cdef enum:
    STREAM_ROWS = 2048


cdef class CompiledModel:
    """A family's chains, with the map from its parameters' link values to their constants.

    Parameters
    ----------
    tail, density : sequence of StageSpec
    constants : sequence of ConstantSpec
    parameters : sequence of ParameterSpec
    predictors : sequence of PredictorSpec
        For a regression, whose coefficients are the last parameters.
    kinds : sequence of int
        For each part of a mixture or of competing risks: those that may change places have the same number.
    """

    def __init__(self, tail, density, constants, parameters, predictors=(), kinds=()):
        cdef Model* model = &self.model
        cdef Parameter* parameter
        stages = max(len(tail), len(density))
        terms = [(k, i, value) for k, form in enumerate(constants) for i, value in form.coefficients.items()]
        if stages > MAX_STAGES or len(constants) > MAX_CONSTANTS or len(parameters) > MAX_PARAMETERS:
            raise ValueError("the chain is too long for the compiled engine")
        if len(kinds) > MAX_BRANCHES:
            raise ValueError("the chain has too many branches for the compiled engine")
        if len(terms) > MAX_TERMS or not all(0 <= i < len(parameters) for _, i, _ in terms):
            raise ValueError("the constants refer to too many parameters, or to unknown ones")
        used = read_chain(&model.program, &model.program.tail, &self.pool, tail)
        if not used == read_chain(&model.program, &model.program.density, &self.pool, density) == len(constants):
            raise ValueError("the two chains must use every constant once")
        model.program.constants, model.size, model.term_count = len(constants), len(parameters), len(terms)
        for k, form in enumerate(constants):
            model.exp_sign[k], model.intercept[k] = form.exp_sign, form.intercept
        for k, (constant, index, coefficient) in enumerate(terms):
            model.terms[k] = Term(constant, index, coefficient)
        model.free, model.has_scale, model.has_power, model.onset = 0, True, False, -1
        model.parameters = <Parameter*>take(&self.pool, model.size * sizeof(Parameter))
        model.owner = <int*>take(&self.pool, model.size * sizeof(int))
        stretch_fixed = False
        for k, fields in enumerate(parameters):
            parameter = &model.parameters[k]
            parameter[0] = {**fields._asdict(), "slot": model.free if isnan(fields.fixed) else -1, "predictor": -1}
            if parameter.slot >= 0:
                model.owner[model.free] = k
                model.free += 1
                model.family_free += parameter.role != Role.COEFFICIENT
                model.has_power |= parameter.role == Role.POWER
                if parameter.role == Role.ONSET:
                    model.onset = parameter.slot
            elif parameter.fixed != 0.0 if parameter.role >= Role.RATE else parameter.fixed > -1e299:
                # A parameter fixed at zero is zero in any unit.
                model.has_scale &= parameter.unit == 0.0
                stretch_fixed |= parameter.stretch != 0.0
        model.has_power &= model.has_scale and not stretch_fixed
        widen_bounds(model)
        read_predictors(model, &self.pool, predictors)
        model.branches = len(kinds)
        for k, kind in enumerate(kinds):
            model.kinds[k] = kind
        forks = sum([stage.op == Op.FORK_CAUSE for stage in tail])
        model.program.causes = forks + 1 if forks else 0
        self.extent = Extent(
            active_kernel().workspace_size(&model.program), len(constants), model.program.coefficients,
            max([fields.column + 1 for fields in parameters], default=0), model.free, model.size,
        )

    def __dealloc__(self):
        drain(&self.pool)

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
        cdef Observations data = observations(columns, self.extent.columns)
        cdef const double* values = readable(links, self.model.size)
        cdef Stream stream
        try:
            open_stream(&stream, self, min(data.count, <Py_ssize_t>STREAM_ROWS))
            if data.count <= FEW_ROWS:
                add_up_rows(&stream, &data, values, derive)
            else:
                with nogil:
                    add_up_rows(&stream, &data, values, derive)
            check_rows(&stream, 0)
            if not derive:
                return stream.point.value, None, None
            return (stream.point.value, *derivatives(&stream.point, self.model.size))
        finally:
            close_stream(&stream)

    def row_scores(self, links, columns):
        """Each row's log-likelihood and its gradient, under the link values in the same row."""
        cdef Observations data = observations(columns, self.extent.columns), row
        cdef int size = self.model.size
        cdef const double* values = readable(links, data.count * size)
        terms, scores = np.empty(data.count), np.empty((data.count, size))
        cdef double* term = writable(terms, data.count)
        cdef double* score = writable(scores, data.count * size)
        cdef Py_ssize_t i = 0
        cdef Stream stream
        try:
            open_stream(&stream, self, 1)
            with nogil:
                while i < data.count and stream.culprit < 0:
                    row = some_rows(&data, i, 1)
                    add_up_rows(&stream, &row, values + i * size, True)
                    term[i] = stream.point.value
                    memcpy(score + i * size, stream.point.gradient, size * sizeof(double))
                    i += 1
            check_rows(&stream, i - 1)
            return terms, scores
        finally:
            close_stream(&stream)


# The memory in which a likelihood is summed on the user's own times.
cdef struct Stream:
    Pool pool
    Evaluator e
    Table table
    Spread* spreads  # Their means are 0, so that no column is centred.
    Links identity
    Point point
    Pulse pulse
    Py_ssize_t culprit


cdef int open_stream(Stream* stream, CompiledModel compiled, Py_ssize_t rows) except -1:
    cdef int i
    stream.pool, stream.table.memory, stream.e.model, stream.culprit = Pool(NULL), NULL, &compiled.model, -1
    stream.pulse = Pulse(0, 0)
    stream.spreads = <Spread*>take(&stream.pool, compiled.extent.columns * sizeof(Spread))
    memset(stream.spreads, 0, compiled.extent.columns * sizeof(Spread))
    equip_evaluator(&stream.e, &stream.pool, &compiled.extent, 1)
    equip_point(&stream.point, &stream.pool, compiled.model.size)
    for i in range(compiled.model.size):
        stream.identity.slot[i], stream.identity.first[i], stream.identity.second[i] = i, 1.0, 0.0
    if not reserve(&stream.table, rows):
        raise MemoryError()
    return 0


cdef void close_stream(Stream* stream) noexcept:
    free(stream.table.memory)
    drain(&stream.pool)


cdef int check_rows(const Stream* stream, Py_ssize_t first) except -1:
    if stream.culprit >= 0:
        raise ValueError(f"row {first + stream.culprit} is not a valid observation")
    return 0


cdef int add_up_rows(Stream* stream, const Observations* data, const double* links, bint derive) except -1 nogil:
    """Leave the result in stream.point, or the row at fault in stream.culprit."""
    cdef Evaluator* e = &stream.e
    cdef Table* table = &stream.table
    cdef Totals totals = open_totals(e, derive)
    cdef Observations part
    cdef Py_ssize_t start = 0, culprit = 0
    to_constants(e.model, links, e.constants)
    while start < data.count:
        part = some_rows(data, start, min(data.count - start, <Py_ssize_t>STREAM_ROWS))
        if classify(&part, table, &culprit) > Reason.EMPTY:
            stream.culprit = start + culprit
            return 0
        take_logs(e.kernel, table)
        add_zeros(table)
        if e.model.program.coefficients:
            table.frame.covariates = stream.spreads
            open_effects(&e.effects, e.model, table, links, derive and start == 0)
        e.kernel.loglik(&e.model.program, e.constants, &table.rows, &totals, e.workspace)
        totals.value += table.frame.constant
        start += part.count
        heed_signals(&stream.pulse, part.count)
    stream.point.value = totals.value
    if derive:
        pull_back(e, &stream.identity, e.model.size, &stream.point)
    return 0


cdef object transform(CompiledModel compiled, Transform apply, int function, links, arguments):
    cdef const Model* model = &compiled.model
    cdef Py_ssize_t rows, width, start, n, i
    rows, width = arguments.shape
    if links.shape != (rows, model.size):
        raise ValueError("expected one row of link values for each row of arguments")
    result = np.empty((rows, width))
    cdef const double* values = readable(links, rows * model.size)
    cdef const double* source = readable(arguments, rows * width)
    cdef double* target = writable(result, rows * width)
    cdef Pool pool = Pool(NULL)
    cdef Pulse pulse = Pulse(0, 0)
    cdef Evaluator e
    try:
        equip_evaluator(&e, &pool, &compiled.extent, 1)
        if rows == 1 and width <= FEW_ROWS:
            to_constants(model, values, e.constants)
            apply(&model.program, e.constants, function, source, target, width, e.workspace)
            return result
        with nogil:
            for i in range(rows):
                to_constants(model, values + i * model.size, e.constants)
                start = i * width
                while start < (i + 1) * width:
                    n = min((i + 1) * width - start, <Py_ssize_t>ROWS_BETWEEN_BEATS)
                    apply(&model.program, e.constants, function, source + start, target + start, n, e.workspace)
                    start += n
                    heed_signals(&pulse, n)
    finally:
        drain(&pool)
    return result
