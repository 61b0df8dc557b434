cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport NAN, isnan
from libc.stdlib cimport free
from libc.string cimport memcpy

from lifecore.codes cimport Column, Method, Reason, Status
from lifecore.engine.arrays cimport derivatives, indices, observations, readable, to_array, writable
from lifecore.engine.ascents cimport ascend, stays_above
from lifecore.engine.covariates cimport measure_covariates
from lifecore.engine.crew cimport dismiss
from lifecore.engine.em cimport Em, fit_by_em
from lifecore.engine.evaluator cimport aim, copy_coordinates, evaluate, open_totals
from lifecore.engine.findings cimport Findings, best_height
from lifecore.engine.model cimport from_user, to_constants, to_user
from lifecore.engine.newton cimport SPIKE, is_near_top
from lifecore.engine.plan cimport Plan
from lifecore.engine.pool cimport drain, take, take_doubles
from lifecore.engine.rows cimport (
    Observations, Spread, add_zeros, classify, find_first, is_irregular, keeps_origins, make_spacings, reserve,
    some_rows, standardise, take_logs,
)
from lifecore.engine.search cimport (
    Node, Search, Tables, equip_search, explore_node, is_rowwise, place_spread_start, scene_of, search_all, settle_node,
    try_start,
)
from lifecore.engine.sketch cimport MAX_DISTINCT, draw_sketch, merge_rows
from lifecore.engine.starts cimport place_start
from lifecore.engine.verdict cimport conclude, describe, equip_judge, record_length, refuse
from lifecore.engine.watch cimport FEW_ROWS
from lifecore.interface cimport EXACT, INTERVAL, MAX_PARAMETERS, RIGHT, Segment, Totals

import numpy as np


@cython.final
cdef class Fitter:
    """One thread's memory for fitting samples under a plan.

    Results are records, laid out in verdict.pxd. `start` holds link values for the plan's last
    model, with NaN for those that the search should choose. If `spread` is false, the last model
    gets no starts but the caller's and its sub-models' optima.

    A large sample is summed on `threads` threads. With a `tick`, a long search calls it now and then,
    and stops at Ctrl-C.
    """

    def __cinit__(self, Plan plan not None, int threads=1, tick=None):
        self.plan, self.model, self.reason = plan, plan.nodes[plan.count - 1].model, Reason.EMPTY
        equip_search(&self.s, &self.pool, &plan.extent, plan.nodes, plan.count, max(threads, 1))
        equip_judge(&self.judge, &self.pool, &plan.extent)
        if tick is not None:
            self.tick, self.s.c.e.watch.look, self.s.c.e.watch.owner = tick, look_up, <void*>self
        self.s.tables.full = &self.full
        self.start = take_doubles(&self.pool, plan.extent.dimension)
        self.record = take_doubles(&self.pool, record_length(plan.extent.size))
        self.spreads = <Spread*>take(&self.pool, plan.extent.columns * sizeof(Spread))
        if plan.method == Method.EM:
            self.em = <Em*>take(&self.pool, sizeof(Em))
            self.em.base, self.em.tilt = &plan.em_base.model, plan.em_tilt
            self.em.completed.memory, self.em.cycles = NULL, 0

    def __dealloc__(self):
        dismiss(&self.s.c.e.parts.crew)
        free(self.full.memory)
        free(self.merged.memory)
        free(self.sketch.memory)
        free(self.original.memory)
        if self.em != NULL:
            free(self.em.completed.memory)
        drain(&self.pool)

    cdef bint prepare(self, const Observations* data) noexcept nogil:
        """Take in a sample and set self.reason. False if memory ran out."""
        cdef Search* s = &self.s
        cdef const Segment* segments = self.full.rows.segments
        cdef int method = self.plan.method
        if not reserve(&self.full, data.count) or (method == Method.EM and not reserve(&self.em.completed, data.count)):
            return False
        s.c.e.evaluations, s.converged = 0, NULL
        self.reason = classify(data, &self.full, &self.culprit)
        if self.reason != Reason.NO_REASON:
            return True
        if data.design != NULL and not measure_covariates(&self.full, self.spreads, &self.culprit):
            self.reason = Reason.BAD_COVARIATE
            return True
        self.culprit = -1
        if self.full.frame.failed == 0.0 and self.model.free:
            self.reason = Reason.NO_FAILURES
        elif self.model.free and not (
            segments[<int>EXACT].count or segments[<int>RIGHT].count or segments[<int>INTERVAL].count
        ):
            self.reason = Reason.NO_SURVIVORS
        elif method != Method.MLE and (is_irregular(&self.full) or is_rowwise(s, self.plan.count - 1)):
            self.reason = Reason.UNSUPPORTED_ROWS
        if self.reason != Reason.NO_REASON:
            return True
        if method == Method.MPS:
            if not reserve(&self.original, data.count):
                return False
            classify(data, &self.original, &self.culprit)
            take_logs(s.c.e.kernel, &self.original)
            add_zeros(&self.original)
            make_spacings(&self.full)
        standardise(s.c.e.kernel, &self.full)
        if self.plan.has_onset:
            find_first(&self.full)
        aim(&s.c.e, self.model, &self.full)
        self.unabridge()
        return self.is_brief() or self.abridge()

    cdef bint is_brief(self) noexcept nogil:
        """Whether a few climbs on the full table would be over before smaller ones were made."""
        return self.plan.is_quick and self.full.data.count <= MAX_DISTINCT

    cdef void unabridge(self) noexcept nogil:
        self.s.tables.merged = self.s.tables.sketch = self.s.tables.ground = &self.full

    cdef bint abridge(self) noexcept nogil:
        """Make the smaller tables."""
        cdef Tables* tables = &self.s.tables
        cdef Py_ssize_t count = min(self.full.data.count, <Py_ssize_t>MAX_DISTINCT)
        if not (reserve(&self.merged, count) and reserve(&self.sketch, count)):
            return False
        tables.merged = &self.merged
        if merge_rows(&self.full, &self.merged) and not keeps_origins(&self.full.data):
            tables.ground = &self.merged
        tables.sketch = &self.sketch if draw_sketch(&self.merged, &self.sketch) else &self.merged
        self.full.frame.distinct, self.full.frame.evidence = self.merged.frame.distinct, self.merged.frame.evidence
        return True

    cdef void place(self, const double* start, double* w) noexcept nogil:
        """Working coordinates for the caller's link values, the NaN among them taken from the data."""
        cdef double values[MAX_PARAMETERS]
        cdef bint partial = False
        cdef int i
        for i in range(self.model.free):
            partial |= isnan(start[self.model.owner[i]])
        if partial:
            place_start(&self.s.c.e, self.plan.nodes[self.plan.count - 1].unit_points, 0, w)
            to_user(self.model, &self.full.frame, w, values)
        for i in range(self.model.size):
            if not isnan(start[i]):
                values[i] = start[i]
        from_user(self.model, &self.full.frame, values, w)

    cdef bint climb_by_sketch(self, const double* start) noexcept nogil:
        """A lone climb in many parameters is long enough to pay for a sketch. False if it is still to be made.

        A sketch hides sharp optima, so it is not used from beside one, and may not lead below the start.
        """
        cdef Search* s = &self.s
        cdef double height
        self.unabridge()
        if self.model.free < 5 or self.model.branches or is_rowwise(s, 0) or self.full.data.count < 64:
            return False
        aim(&s.c.e, self.model, &self.full)
        copy_coordinates(&s.c.e, s.c.here.w, start)
        if not evaluate(&s.c.e, s.c.here, True) or is_near_top(&s.c) or not self.abridge():
            return False
        height = s.c.here.value
        search_all(s, start, 1, False)
        if best_height(&s.results[0].settled) > height:
            return True
        self.unabridge()
        return False

    cdef void run(self, const double* starts, int start_count, bint spread, double* record) noexcept nogil:
        cdef Search* s = &self.s
        cdef int last = self.plan.count - 1
        cdef bint arrived = True
        if self.reason != Reason.NO_REASON:
            refuse(record, self.model.size, Status.FAILED, self.reason, self.culprit, self.full.frame.size)
            return
        if not (self.is_brief() and last == 0 and start_count == 1 and not spread and self.climb_by_sketch(starts)):
            search_all(s, starts, start_count, spread)
        if self.plan.method == Method.EM:
            self.em.cycles = 0
            if s.results[last].settled.count and self.model.free:
                arrived = fit_by_em(s, self.em, starts if start_count else NULL)
        conclude(s, &self.judge, last, record)
        if not arrived and record[<int>Column.REASON] == <int>Reason.NO_REASON:
            record[<int>Column.REASON] = <int>Reason.EM_STALLED
        elif arrived and self.em != NULL and self.em.cycles:  # The same to rounding, and so to the last bit.
            record[<int>Column.LOGLIK] = self.em.trace[self.em.cycles - 1] + self.full.frame.constant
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
        cdef Observations data = observations(columns, self.plan.extent.columns)
        cdef bint done
        self.loaded = columns
        if data.count <= FEW_ROWS:
            done = self.prepare(&data)
        else:
            with nogil:
                done = self.prepare(&data)
        if not done:
            raise MemoryError()
        return self.reason == Reason.NO_REASON

    def search(self, starts=None, bint spread=True):
        """Fit the loaded sample, from `starts` in working coordinates too, and return the record."""
        cdef double* record = self.record
        aim(&self.s.c.e, self.model, &self.full)
        cdef int count = 0 if starts is None else len(starts)
        cdef const double* points = readable(starts, count * self.s.c.e.dimension)
        with nogil:
            self.run(points, count, spread, record)
        self.raise_interruption()
        return to_array(record, record_length(self.model.size))

    cdef Fitter follower(self):
        """A fitter for another thread, which shares the loaded sample and what is found in it."""
        cdef Fitter other = Fitter(self.plan)
        other.leader, other.reason, other.culprit = self, self.reason, self.culprit
        other.s.tables, other.s.results = self.s.tables, self.s.results
        return other

    cdef int search_node(self, int k, bint settle, double* records) noexcept nogil:
        """After its children. Unless `records` is NULL, write those of its optima there, and return how many."""
        if self.reason == Reason.NO_REASON:
            explore_node(&self.s, k, NULL, 0, True)
            if settle:
                settle_node(&self.s, k)
        if records == NULL:
            return 0
        self.write_modes(k, 0, records)
        return self.count_modes(k)

    cdef int raise_interruption(self) except -1:
        if self.interruption is not None:
            error, self.interruption = self.interruption, None
            raise error
        return 0

    cdef int count_modes(self, int k) noexcept nogil:
        """If there is none, one record says why."""
        return max(1, self.s.results[k].settled.count if self.reason == Reason.NO_REASON else 0)

    cdef void write_modes(self, int k, int first, double* record) noexcept nogil:
        """The records of node k's optima from the `first`; the 0th is its fit."""
        cdef int size = self.plan.nodes[k].model.size, i
        for i in range(first, self.count_modes(k)):
            if self.reason != Reason.NO_REASON:
                refuse(record, size, Status.FAILED, self.reason, self.culprit, self.s.tables.full.frame.size)
            elif i == 0:
                conclude(&self.s, &self.judge, k, record)
            else:
                describe(&self.s, &self.judge, k, &self.s.results[k].settled.modes[i], record)
            self.restate(k, record)
            record += record_length(size)

    def lower_modes(self):
        """After `search`: the records of the optima below the fit."""
        cdef int last = self.plan.count - 1, count = self.count_modes(last) - 1
        if count == 0:
            return []
        records = np.empty((count, record_length(self.model.size)))
        cdef double* record = writable(records, records.size)
        with nogil:
            self.write_modes(last, 1, record)
        self.raise_interruption()
        return list(records)

    def trace(self):
        """After a search by EM: the log-likelihood after each cycle."""
        if self.em == NULL or self.reason != Reason.NO_REASON:
            return np.empty(0)
        return to_array(self.em.trace, self.em.cycles) + self.full.frame.constant

    cdef int require_sample(self) except -1:
        if self.reason != Reason.NO_REASON:
            raise RuntimeError("no sample that can be searched is loaded")
        aim(&self.s.c.e, self.model, &self.full)
        return 0

    def working(self, start):
        """The working coordinates of `start` on the loaded sample."""
        self.require_sample()
        self.place(readable(start, self.model.size), self.start)
        return to_array(self.start, self.s.c.e.dimension)

    def ascend(self, start, double floor):
        """One rough climb from link values, with the fixed parameters moved to theirs: its height and its end."""
        self.require_sample()
        end = to_array(readable(start, self.model.size), self.model.size)
        cdef double* links = writable(end, self.model.size)
        cdef double height
        with nogil:
            height = ascend(&self.s, links, floor)
        self.raise_interruption()
        return height, end

    def open_side(self, centre, tangent, int position, double step, double floor):
        """A side, -1 or 1, on which the ridge from `centre` stays above the floor as a fixed parameter moves; or 0."""
        self.require_sample()
        cdef const double* links = readable(centre, self.model.size)
        cdef const double* slopes = readable(tangent, self.model.size)
        cdef int side = -1
        if not 0 <= position < self.model.size:
            raise IndexError(position)
        with nogil:
            if not stays_above(&self.s, links, slopes, position, -step, floor):
                side = stays_above(&self.s, links, slopes, position, step, floor)
        self.raise_interruption()
        return side

    def spread_starts(self):
        """The search's own starts on the loaded sample, in working coordinates."""
        cdef const Node* node = &self.plan.nodes[self.plan.count - 1]
        self.require_sample()
        starts = []
        for i in range(max(node.start_count, 1)):
            place_spread_start(&self.s.c.e, node, i, self.start)
            starts.append(to_array(self.start, self.s.c.e.dimension))
        return starts

    def try_out(self, int i, double bar):
        """For choosing starts: where the last node's i-th leads alone, on the table that is explored.

        Returns the height, which is NaN at a spike or below the bar, the evaluations, and the working coordinates.
        """
        cdef Search* s = &self.s
        cdef int last = self.plan.count - 1
        cdef Findings* found = &s.results[last].rough
        self.require_sample()
        if not 0 <= i < s.nodes[last].start_count:
            raise IndexError(i)
        aim(&s.c.e, self.model, scene_of(s, last))
        found.count = s.c.e.evaluations = 0
        place_spread_start(&s.c.e, &s.nodes[last], i, s.c.here.w)
        height = s.c.here.value if try_start(s, last, found, bar) < SPIKE else NAN
        return height, s.c.e.evaluations, to_array(s.c.here.w, s.c.e.dimension)

    def objective(self, w):
        """The standardised log-likelihood, its gradient and its information in working coordinates."""
        self.require_sample()
        copy_coordinates(&self.s.c.e, self.s.c.here.w, readable(w, self.s.c.e.dimension))
        evaluate(&self.s.c.e, self.s.c.here, True)
        return (self.s.c.here.value, *derivatives(self.s.c.here, self.s.c.e.dimension))

    def cancel(self):
        """Make this and every later call return at once, with its results incomplete. Any thread may call it."""
        self.s.c.e.watch.cancelled = True

    def fit_batch(self, columns, offsets, start, bint spread, out):
        """Fit rows offsets[i]:offsets[i + 1] into out[i]: a record with variances in place of the covariance."""
        cdef double* record = self.record
        cdef Observations data = observations(columns, self.plan.extent.columns), part
        cdef const double* first = readable(start, self.model.size)
        cdef int size = self.model.size, head = Column.HEADER + 2 * size, j
        cdef Py_ssize_t count = len(offsets) - 1, i
        cdef const Py_ssize_t* ends = indices(offsets, count + 1)
        cdef double* row = writable(out, count * (head + size))
        cdef bint enough = True
        for i in range(count):
            if not 0 <= ends[i] <= ends[i + 1] <= data.count:
                raise ValueError("offsets must increase and stay within the columns")
        with nogil:
            for i in range(count):
                part = some_rows(&data, ends[i], ends[i + 1] - ends[i])
                enough = self.prepare(&part)
                if self.s.c.e.watch.cancelled or not enough:
                    break
                if first != NULL and self.reason == Reason.NO_REASON:
                    self.place(first, self.start)
                self.run(self.start, first != NULL, spread, record)
                memcpy(row, record, head * sizeof(double))
                for j in range(size):
                    row[head + j] = record[head + j * (size + 1)]
                row += head + size
        self.raise_interruption()
        if not enough:
            raise MemoryError()


cdef void look_up(void* owner) noexcept nogil:
    with gil:
        try:
            PyErr_CheckSignals()
            (<Fitter>owner).tick()
        except BaseException as error:  # It is raised again once the search has unwound.
            (<Fitter>owner).interruption = error
            (<Fitter>owner).cancel()
