# The Python face of a model: its functions of x and its likelihood.


cdef const Kernel* active_kernel = NULL


def use_kernel(object capsule):
    """Choose the kernel that all later calls run on."""
    global active_kernel
    active_kernel = <const Kernel*>PyCapsule_GetPointer(capsule, "lifecore.kernel")


def elementary(str name, const double[::1] source, double[::1] target):
    """The kernel's own "exp" or "log" of an array, for measuring their error and their cost."""
    column(target, source.shape[0])
    if name == "exp":
        active_kernel.exp(&source[0], &target[0], source.shape[0])
    else:
        active_kernel.log(&source[0], &target[0], source.shape[0])


cdef void* allocate(size_t size, bint zeroed=True) except NULL:
    cdef void* memory = calloc(1, size + 1) if zeroed else malloc(size + 1)
    if memory == NULL:
        raise MemoryError()
    return memory


cdef void* new_workspace(int stages, int constants) except NULL:
    cdef void* memory = allocate(active_kernel.workspace_size(stages, constants), False)
    active_kernel.prepare(memory)
    return memory


cdef const double* column(const double[::1] values, Py_ssize_t count) except? NULL:
    if values is None:
        return NULL
    if values.shape[0] != count:
        raise ValueError(f"a column has {values.shape[0]} rows, not {count}")
    return &values[0]


cdef Observations observations(columns) except *:
    """From (lower, upper, entry, cutoff, weights); the caller keeps the arrays alive."""
    cdef Py_ssize_t count = len(columns[0])
    cdef Observations data = Observations(count, column(columns[0], count), column(columns[1], count), NULL, NULL, NULL)
    if columns[2] is not None or columns[3] is not None or columns[4] is not None:
        data.entry, data.cutoff = column(columns[2], count), column(columns[3], count)
        data.weight = column(columns[4], count)
    return data


cdef inline const double* advance(const double* values, Py_ssize_t start) noexcept nogil:
    return values + start if values != NULL else NULL


cdef Observations some_rows(const Observations* data, Py_ssize_t start, Py_ssize_t count) noexcept nogil:
    cdef Observations part
    part.count, part.lower, part.upper = count, data.lower + start, data.upper + start
    part.entry, part.cutoff = advance(data.entry, start), advance(data.cutoff, start)
    part.weight = advance(data.weight, start)
    return part


cdef int read_chain(Chain* chain, object stages) except -1:
    cdef int constant = 0
    chain.length = len(stages)
    for k, (op, arity) in enumerate(stages):
        chain.stages[k] = Stage(op, arity, constant)
        constant += arity
    return constant


cdef enum:
    STREAM_ROWS = 2048


cdef class CompiledModel:
    """A family's chains, with the map from its parameters' link values to their constants.

    Parameters
    ----------
    tail, density : sequence of (Op, number of constants)
    constants : sequence of (exp_sign, intercept, {parameter: coefficient})
    parameters : sequence of dict
        The fields of the Parameter struct but `slot`; `fixed` is NaN for a free parameter.
    """

    cdef Model model
    cdef int stages

    def __init__(self, tail, density, constants, parameters):
        cdef Model* model = &self.model
        cdef Parameter* parameter
        self.stages = max(len(tail), len(density))
        terms = [(k, i, value) for k, form in enumerate(constants) for i, value in form[2].items()]
        if self.stages > MAX_STAGES or len(constants) > MAX_CONSTANTS or len(parameters) > MAX_PARAMETERS:
            raise ValueError("the chain is too long for the compiled engine")
        if len(terms) > MAX_TERMS or not all(0 <= i < len(parameters) for _, i, _ in terms):
            raise ValueError("the constants refer to too many parameters, or to unknown ones")
        if not read_chain(&model.program.tail, tail) == read_chain(&model.program.density, density) == len(constants):
            raise ValueError("the two chains must use every constant once")
        model.program.constants, model.size, model.term_count = len(constants), len(parameters), len(terms)
        for k, form in enumerate(constants):
            model.exp_sign[k], model.intercept[k] = form[0], form[1]
        for k, term in enumerate(terms):
            model.terms[k] = Term(term[0], term[1], term[2])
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

    def evaluate(self, int function, const double[:, ::1] links, const double[:, ::1] x):
        """A Function of each row of x, under the link values in the same row."""
        return self.transform(active_kernel.evaluate, function, links, x)

    def invert(self, int function, const double[:, ::1] links, const double[:, ::1] values):
        """The inverse of CDF, SF or LOG_CUMHAZARD, likewise."""
        return self.transform(active_kernel.invert, function, links, values)

    cdef transform(self, Transform apply, int function, const double[:, ::1] links, const double[:, ::1] source):
        if links.shape[0] != source.shape[0] or links.shape[1] != self.model.size:
            raise ValueError("expected one row of link values for each row of arguments")
        result = np.empty((source.shape[0], source.shape[1]))
        cdef double[:, ::1] target = result
        cdef double constants[MAX_CONSTANTS]
        cdef void* workspace = new_workspace(self.stages, self.model.program.constants)
        cdef Py_ssize_t i
        with nogil:
            for i in range(source.shape[0]):
                to_constants(&self.model, &links[i, 0], constants)
                apply(
                    &self.model.program, constants, function, &source[i, 0], &target[i, 0], source.shape[1], workspace
                )
        free(workspace)
        return result

    def loglik(self, const double[::1] links, columns, bint derive):
        """The log-likelihood, and if asked its gradient and information in all the link values.

        The sample streams through a small buffer, so memory does not grow with it.
        """
        cdef Observations data = observations(columns), part
        cdef int size = self.model.size, reason = Reason.NO_REASON, i
        cdef Py_ssize_t start = 0, culprit = 0
        cdef Evaluator* e = NULL
        cdef Table table
        cdef Links identity
        cdef Point point
        cdef Totals totals
        column(links, size)
        table.memory = NULL
        try:
            e = <Evaluator*>allocate(sizeof(Evaluator), False)
            e.model, e.workspace = &self.model, NULL
            e.workspace = new_workspace(self.stages, self.model.program.constants)
            if not reserve(&table, min(data.count, <Py_ssize_t>STREAM_ROWS)):
                raise MemoryError()
            with nogil:
                to_constants(&self.model, &links[0], e.constants)
                totals = open_totals(e, derive)
                while start < data.count and reason <= Reason.EMPTY:
                    part = some_rows(&data, start, min(data.count - start, <Py_ssize_t>STREAM_ROWS))
                    reason = classify(&part, &table, &culprit)
                    take_logs(active_kernel, &table)
                    add_zeros(&table)
                    active_kernel.loglik(&self.model.program, e.constants, &table.rows, &totals, e.workspace)
                    totals.value += table.frame.constant
                    start += part.count
            if reason > Reason.EMPTY:
                raise ValueError(f"row {start - part.count + culprit} is not a valid observation")
            if not derive:
                return totals.value, None, None
            for i in range(size):
                identity.slot[i], identity.first[i], identity.second[i] = i, 1.0, 0.0
            pull_back(e, &identity, size, &point)
            return (totals.value, *derivatives(&point, size))
        finally:
            free(table.memory)
            if e != NULL:
                free(e.workspace)
            free(e)


cdef object to_array(const double* values, Py_ssize_t count):
    result = np.empty(count)
    cdef double[::1] target = result
    memcpy(&target[0], values, count * sizeof(double))
    return result


cdef tuple derivatives(const Point* point, int p):
    return to_array(point.gradient, p), to_array(point.information, p * p).reshape(p, p)
