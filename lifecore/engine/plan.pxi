# The Python face of the search: a plan, shared by threads, and a fitter for each thread.


cdef class Plan:
    """The models to search, each after its sub-models.

    Parameters
    ----------
    nodes : sequence of (model, unit_points, start_count, patience, takes_zeros, embeddings)
        `unit_points` has a row for each start, and one at least. An embedding is (index of the child, is_limit,
        is_scout, terms), and a term has the fields of the EmbeddingTerm struct, in order.
    method : Method
    em_base, em_tilt
        For EM: the last model with its tilt fixed at 1, and the index of that parameter.
    """

    cdef Node* nodes
    cdef Embedding* embeddings
    cdef EmbeddingTerm* terms
    cdef int count, stages, constants, method, em_tilt
    cdef CompiledModel em_base
    cdef list owned

    def __cinit__(self, nodes, int method, CompiledModel em_base=None, int em_tilt=0):
        cdef CompiledModel model
        cdef const double[:, ::1] points
        cdef int embedding_count = 0, term_count = 0
        if not nodes or (method == Method.EM) != (em_base is not None):
            raise ValueError("a plan needs a model, and EM needs its base")
        self.count, self.method, self.em_base, self.em_tilt, self.owned = len(nodes), method, em_base, em_tilt, []
        self.nodes = <Node*>allocate(self.count * sizeof(Node))
        self.embeddings = <Embedding*>allocate(sum([len(node[5]) for node in nodes]) * sizeof(Embedding))
        self.terms = <EmbeddingTerm*>allocate(
            sum([len(embedding[3]) for node in nodes for embedding in node[5]]) * sizeof(EmbeddingTerm)
        )
        for k, (model, points, starts, patience, takes_zeros, embeddings) in enumerate(nodes):
            enough = points.shape[0] >= max(starts, 1) and points.shape[1] == model.model.free
            if not enough or not all([0 <= embedding[0] < k for embedding in embeddings]):
                raise ValueError("a node's starts or sub-models do not fit its model")
            self.owned.append((model, points))
            self.stages = max(self.stages, model.stages)
            self.constants = max(self.constants, model.model.program.constants)
            self.nodes[k] = Node(
                &model.model, self.embeddings + embedding_count, len(embeddings), starts, &points[0, 0],
                takes_zeros, patience,
            )
            for child, is_limit, is_scout, terms in embeddings:
                self.embeddings[embedding_count] = Embedding(
                    child, len(terms), is_limit, is_scout, self.terms + term_count
                )
                embedding_count += 1
                for term in terms:
                    self.terms[term_count] = EmbeddingTerm(term[0], term[1], term[2], term[3], term[4], term[5])
                    term_count += 1

    def __dealloc__(self):
        free(self.nodes)
        free(self.embeddings)
        free(self.terms)


@cython.final
cdef class Fitter:
    """One thread's memory for fitting samples under a plan.

    Results are records, laid out in verdict.pxi. `start` holds link values for the plan's last
    model, with NaN for those that the search should choose. If `spread` is false, the last model
    gets no starts but the caller's and its sub-models' optima.
    """

    cdef Plan plan
    cdef Search* s
    cdef Em* em
    cdef const Model* model
    cdef Table original  # The sample itself, while s.full holds its spacings.
    cdef Py_ssize_t culprit
    cdef int reason
    cdef char cancelled

    def __cinit__(self, Plan plan not None):
        cdef Search* s = <Search*>allocate(sizeof(Search), False)
        s.full.memory = s.coarse.memory = s.c.e.workspace = s.findings = NULL
        self.plan, self.s, self.model, self.reason = plan, s, plan.nodes[plan.count - 1].model, Reason.EMPTY
        s.nodes, s.node_count, s.c.cancelled, s.c.e.kernel = plan.nodes, plan.count, &self.cancelled, active_kernel
        s.c.here, s.c.trial, s.c.spare = &s.c.points[0], &s.c.points[1], &s.c.points[2]
        s.findings = <Findings*>allocate(plan.count * sizeof(Findings), False)
        s.c.e.workspace = new_workspace(plan.stages, plan.constants)
        if plan.method == Method.EM:
            self.em = <Em*>allocate(sizeof(Em))
            self.em.base, self.em.tilt = &plan.em_base.model, plan.em_tilt

    def __dealloc__(self):
        if self.s != NULL:
            free(self.s.full.memory)
            free(self.s.coarse.memory)
            free(self.s.c.e.workspace)
            free(self.s.findings)
        if self.em != NULL:
            free(self.em.completed.memory)
        free(self.original.memory)
        free(self.s)
        free(self.em)

    cdef bint prepare(self, const Observations* data) noexcept nogil:
        """Take in a sample and set self.reason. False if memory ran out."""
        cdef Search* s = self.s
        cdef const Segment* segments = s.full.rows.segments
        cdef int method = self.plan.method
        if not reserve(&s.full, data.count) or (method == Method.EM and not reserve(&self.em.completed, data.count)):
            return False
        s.c.e.evaluations, s.coarse.frame.size, s.inverse_ready = 0, 0.0, False
        self.reason = classify(data, &s.full, &self.culprit)
        if self.reason != Reason.NO_REASON:
            return True
        self.culprit = -1
        if s.full.frame.failed == 0.0 and self.model.free:
            self.reason = Reason.NO_FAILURES
        elif self.model.free and not (
            segments[<int>EXACT].count or segments[<int>RIGHT].count or segments[<int>INTERVAL].count
        ):
            self.reason = Reason.NO_SURVIVORS
        elif method != Method.MLE and is_irregular(&s.full):
            self.reason = Reason.UNSUPPORTED_ROWS
        if self.reason != Reason.NO_REASON:
            return True
        if method == Method.MPS:
            if not reserve(&self.original, data.count):
                return False
            classify(data, &self.original, &self.culprit)
            take_logs(s.c.e.kernel, &self.original)
            add_zeros(&self.original)
            make_spacings(&s.full)
        standardise(s.c.e.kernel, &s.full)
        if data.count > THIN_ABOVE:
            if not reserve(&s.coarse, BINS + 1):
                return False
            thin(&s.full, &s.coarse)
        s.c.e.model, s.c.e.table = self.model, &s.full
        return True

    cdef void place(self, const double* start, double* w) noexcept nogil:
        """Working coordinates for the caller's link values, the NaN among them taken from the data."""
        cdef double values[MAX_PARAMETERS]
        cdef bint partial = False
        cdef int i
        for i in range(self.model.free):
            partial |= isnan(start[self.model.owner[i]])
        if partial:
            place_start(&self.s.c, self.plan.nodes[self.plan.count - 1].unit_points, 0, w)
            to_user(self.model, &self.s.full.frame, w, values)
        for i in range(self.model.size):
            if not isnan(start[i]):
                values[i] = start[i]
        from_user(self.model, &self.s.full.frame, values, w)

    cdef void run(self, const double* starts, int start_count, bint spread, double* record) noexcept nogil:
        cdef Search* s = self.s
        cdef int last = self.plan.count - 1
        cdef bint arrived = True
        if self.reason != Reason.NO_REASON:
            refuse(record, self.model.size, Status.FAILED, self.reason, self.culprit, s.full.frame.size)
            return
        search_all(s, starts, start_count, spread)
        if self.plan.method == Method.EM:
            self.em.cycles = 0
            if s.findings[last].count and self.model.free:
                arrived = fit_by_em(s, self.em, starts if start_count else NULL)
        conclude(s, last, record)
        if not arrived and record[<int>Column.REASON] == <int>Reason.NO_REASON:
            record[<int>Column.REASON] = <int>Reason.EM_STALLED
        self.restate(last, record)

    cdef void restate(self, int k, double* record) noexcept nogil:
        """Under MPS, replace the log product of spacings by the log-likelihood at the estimates."""
        cdef const Node* node = &self.plan.nodes[k]
        cdef Totals totals = open_totals(&self.s.c.e, False)
        if self.plan.method == Method.MPS and not isnan(record[<int>Column.LOGLIK]):
            to_constants(node.model, record + Column.HEADER, self.s.c.e.constants)
            self.s.c.e.kernel.loglik(
                &node.model.program, self.s.c.e.constants, &self.original.rows, &totals, self.s.c.e.workspace
            )
            record[<int>Column.LOGLIK] = totals.value + self.original.frame.constant
            if self.original.frame.zeros > 0.0 and not node.takes_zeros:
                record[<int>Column.LOGLIK] = NAN

    def load(self, columns):
        """Take in one sample, and return whether it can be searched."""
        cdef Observations data = observations(columns)
        cdef bint done
        with nogil:
            done = self.prepare(&data)
        if not done:
            raise MemoryError()
        return self.reason == Reason.NO_REASON

    def search(self, const double[:, ::1] starts=None, bint spread=True):
        """Fit the loaded sample, from `starts` in working coordinates too, and return the record."""
        cdef double record[Column.HEADER + MAX_PARAMETERS * (MAX_PARAMETERS + 2)]
        cdef int count = 0 if starts is None else starts.shape[0]
        if count and starts.shape[1] != self.model.free:
            raise ValueError("a start needs one value for each free parameter")
        with nogil:
            self.run(&starts[0, 0] if count else NULL, count, spread, record)
        return to_array(record, record_length(self.model.size))

    def modes(self, int k, int first):
        """After a search: the records of node k's optima from the `first`; the 0th is its fit."""
        cdef double record[Column.HEADER + MAX_PARAMETERS * (MAX_PARAMETERS + 2)]
        cdef int size, i
        if not 0 <= k < self.plan.count:
            raise IndexError(k)
        size, records = self.plan.nodes[k].model.size, []
        for i in range(first, max(1, self.s.findings[k].count if self.reason == Reason.NO_REASON else 0)):
            if self.reason != Reason.NO_REASON:
                refuse(record, size, Status.FAILED, self.reason, self.culprit, self.s.full.frame.size)
            elif i == 0:
                conclude(self.s, k, record)
            else:
                judge(self.s, k, &self.s.findings[k].modes[i], record)
            self.restate(k, record)
            records.append(to_array(record, record_length(size)))
        return records

    def trace(self):
        """After a search by EM: the log-likelihood after each cycle."""
        if self.em == NULL or self.reason != Reason.NO_REASON:
            return np.empty(0)
        return to_array(self.em.trace, self.em.cycles) + self.s.full.frame.constant

    cdef int require_sample(self) except -1:
        if self.reason != Reason.NO_REASON:
            raise RuntimeError("no sample that can be searched is loaded")
        self.s.c.e.model, self.s.c.e.table = self.model, &self.s.full
        return 0

    def working(self, const double[::1] start):
        """The working coordinates of `start` on the loaded sample."""
        self.require_sample()
        self.place(column(start, self.model.size), self.s.held)
        return to_array(self.s.held, self.model.free)

    def spread_starts(self):
        """The search's own starts on the loaded sample, in working coordinates."""
        cdef const Node* node = &self.plan.nodes[self.plan.count - 1]
        self.require_sample()
        starts = []
        for i in range(max(node.start_count, 1)):
            place_start(&self.s.c, node.unit_points + <int>i * self.model.free, i, self.s.held)
            starts.append(to_array(self.s.held, self.model.free))
        return starts

    def objective(self, const double[::1] w):
        """The standardised log-likelihood, its gradient and its information in working coordinates."""
        self.require_sample()
        memcpy(self.s.c.here.w, column(w, self.model.free), self.model.free * sizeof(double))
        evaluate(&self.s.c.e, self.s.c.here, True)
        return (self.s.c.here.value, *derivatives(self.s.c.here, self.model.free))

    def cancel(self):
        """Make a batch that runs on another thread return at once, with its results incomplete."""
        self.cancelled = True

    def fit_batch(
        self, columns, const Py_ssize_t[::1] offsets, const double[::1] start, bint spread, double[:, ::1] out
    ):
        """Fit rows offsets[i]:offsets[i + 1] into out[i]: a record with variances in place of the covariance."""
        cdef double record[Column.HEADER + MAX_PARAMETERS * (MAX_PARAMETERS + 2)]
        cdef double w[MAX_PARAMETERS]
        cdef Observations data = observations(columns), part
        cdef const double* first = column(start, self.model.size)
        cdef int size = self.model.size, head = Column.HEADER + 2 * size, j
        cdef Py_ssize_t i
        cdef bint enough = True
        if out.shape[0] != offsets.shape[0] - 1 or out.shape[1] != head + size:
            raise ValueError("the output does not have a row for each sample")
        for i in range(out.shape[0]):
            if not 0 <= offsets[i] <= offsets[i + 1] <= data.count:
                raise ValueError("offsets must increase and stay within the columns")
        with nogil:
            for i in range(out.shape[0]):
                part = some_rows(&data, offsets[i], offsets[i + 1] - offsets[i])
                enough = self.prepare(&part)
                if self.cancelled or not enough:
                    break
                if first != NULL and self.reason == Reason.NO_REASON:
                    self.place(first, w)
                self.run(w, first != NULL, spread, record)
                memcpy(&out[i, 0], record, head * sizeof(double))
                for j in range(size):
                    out[i, head + j] = record[head + j * (size + 1)]
        if not enough:
            raise MemoryError()
