# Searching the nodes of a plan on several threads, each node after those that seed it.
#
# A thread goes from node to node without the GIL, and takes it only to have Python read a node's records. The caller's
# thread reads what there is, and else takes the lightest node. The others search the heaviest first, and read only
# when they cannot search. So they seldom meet at the GIL.

cimport cython
from libc.math cimport INFINITY

from lifecore.engine.arrays cimport to_array
from lifecore.engine.crew cimport Crew, equip_crew, share_out_once
from lifecore.engine.findings cimport MAX_MODES
from lifecore.engine.fitter cimport Fitter
from lifecore.engine.locks cimport (
    PY_LOCK_ACQUIRED, WAIT_LOCK, PyThread_acquire_lock, PyThread_acquire_lock_timed, PyThread_allocate_lock,
    PyThread_release_lock, PyThread_type_lock, free_lock,
)
from lifecore.engine.plan cimport Plan
from lifecore.engine.pool cimport Pool, drain, take, take_doubles
from lifecore.engine.search cimport Node
from lifecore.engine.verdict cimport record_length
from lifecore.engine.watch cimport ROWS_BETWEEN_LOOKS, Watch, must_stop

cdef enum:
    LONGEST_SLEEP = 100000  # Microseconds. A sleeper sees neither Ctrl-C nor that it was cancelled.

cdef enum Stage:
    OPEN, TAKEN, UNREAD, DONE

cdef enum Errand:
    SEARCH, READ, WAIT, LEAVE

cdef struct Item:
    Stage stage
    bint settles
    double urgency  # Roughly, the work on the longest chain from the node to the end.
    double* records  # Room for all its optima; NULL if they are not wanted.
    int record_count


def search_nodes(Fitter leader not None, wanted, settled, int threads, read):
    """Explore every node on the loaded sample, and call `read` with each wanted one and its records, on any thread.

    `wanted` and `settled` have a flag for each node; the second settles it even if it is not wanted. That settles its
    sub-models too, so threads that work side by side must settle each node but the scouts.
    """
    cdef Agenda agenda = Agenda(leader.plan, wanted, settled)
    cdef Crew crew
    agenda.fitters, agenda.read = [leader] + [leader.follower() for _ in range(threads - 1)], read
    equip_crew(&crew, &agenda.pool, len(agenda.fitters))
    agenda.hands = <void**>take(&agenda.pool, crew.size * sizeof(void*))
    for hand, fitter in enumerate(agenda.fitters):
        agenda.hands[hand] = <void*>fitter
    with nogil:
        share_out_once(&crew, work, <void*>agenda, crew.size)
    for fitter in agenda.fitters:
        (<Fitter>fitter).raise_interruption()


cdef void work(void* context, int part, int hand) noexcept nogil:
    (<Agenda>context).work(<Fitter>(<Agenda>context).hands[hand], hand == 0)


@cython.final
@cython.internal
cdef class Agenda:
    cdef Plan plan
    cdef Item* items
    cdef int unsearched, sleepers
    cdef bint is_ringing
    cdef PyThread_type_lock guard  # Of the stages and the three above.
    cdef PyThread_type_lock bell  # Released to wake one sleeper.
    cdef list fitters
    cdef void** hands  # The same, for use without the GIL.
    cdef object read
    cdef Pool pool

    def __cinit__(self, Plan plan, wanted, settled):
        cdef const Node* node
        cdef Item* child
        cdef int k, j
        if not len(wanted) == len(settled) == plan.count:
            raise ValueError("each node of the plan needs its flags")
        self.plan, self.unsearched = plan, plan.count
        self.guard, self.bell = PyThread_allocate_lock(), PyThread_allocate_lock()
        if self.guard == NULL or self.bell == NULL:
            raise MemoryError()
        PyThread_acquire_lock(self.bell, WAIT_LOCK)
        self.items = <Item*>take(&self.pool, plan.count * sizeof(Item))
        for k in range(plan.count):
            self.items[k] = Item(OPEN, wanted[k] or settled[k], 0.0, NULL, 0)
            if wanted[k]:
                self.items[k].records = take_doubles(&self.pool, MAX_MODES * record_length(plan.nodes[k].model.size))
        for k in reversed(range(plan.count)):
            node = &plan.nodes[k]
            self.items[k].urgency += (node.start_count + 2 * node.embedding_count) * node.model.free
            for j in range(node.embedding_count):
                child = &self.items[node.embeddings[j].child]
                child.urgency = max(child.urgency, self.items[k].urgency)

    def __dealloc__(self):
        free_lock(self.guard)
        free_lock(self.bell)
        drain(&self.pool)

    cdef bint is_ready(self, int k) noexcept nogil:
        cdef const Node* node = &self.plan.nodes[k]
        cdef int j
        for j in range(node.embedding_count):
            if self.items[node.embeddings[j].child].stage < UNREAD:
                return False
        return True

    cdef Errand choose(self, bint leads, int* k) noexcept nogil:
        cdef double sign = -1.0 if leads else 1.0, best = -INFINITY
        cdef int ready = -1, unread = -1, i
        for i in range(self.plan.count):
            if self.items[i].stage == UNREAD:
                unread = i
            elif self.items[i].stage == OPEN and sign * self.items[i].urgency > best and self.is_ready(i):
                ready, best = i, sign * self.items[i].urgency
        if unread >= 0 and (leads or ready < 0):
            k[0], self.items[unread].stage = unread, DONE
            return READ
        if ready >= 0:
            k[0], self.items[ready].stage = ready, TAKEN
            return SEARCH
        return WAIT if self.unsearched else LEAVE

    cdef void ring(self) noexcept nogil:
        if self.sleepers and not self.is_ringing:
            self.is_ringing = True
            PyThread_release_lock(self.bell)

    cdef Errand claim(self, bint leads, int* k) noexcept nogil:
        """The next errand and its node. It is WAIT only after a long sleep."""
        cdef bint woken = True
        cdef Errand errand
        PyThread_acquire_lock(self.guard, WAIT_LOCK)
        errand = self.choose(leads, k)
        while errand == WAIT and woken:
            self.sleepers += 1
            PyThread_release_lock(self.guard)
            woken = PyThread_acquire_lock_timed(self.bell, LONGEST_SLEEP, False) == PY_LOCK_ACQUIRED
            PyThread_acquire_lock(self.guard, WAIT_LOCK)
            self.sleepers -= 1
            self.is_ringing &= not woken
            errand = self.choose(leads, k)
        if errand != WAIT:
            self.ring()  # There may be more to do, and each thread that finds some wakes the next.
        PyThread_release_lock(self.guard)
        return errand

    cdef void search(self, Fitter fitter, int k) noexcept nogil:
        cdef Item* item = &self.items[k]
        item.record_count = fitter.search_node(k, item.settles, item.records)
        if fitter.s.c.e.watch.cancelled:
            return  # What it left is incomplete, and must not be built on.
        PyThread_acquire_lock(self.guard, WAIT_LOCK)
        item.stage = DONE if item.records == NULL else UNREAD
        self.unsearched -= 1
        PyThread_release_lock(self.guard)

    cdef void report(self, Fitter fitter, int k) noexcept with gil:
        cdef const Item* item = &self.items[k]
        cdef Py_ssize_t length = record_length(self.plan.nodes[k].model.size)
        try:
            self.read(k, [to_array(item.records + i * length, length) for i in range(item.record_count)])
            if fitter.tick is not None:
                fitter.tick()
        except BaseException as error:  # It is raised again once all have left.
            fitter.interruption, fitter.s.c.e.watch.cancelled = error, True

    cdef void work(self, Fitter fitter, bint leads) noexcept nogil:
        cdef Watch* watch = &fitter.s.c.e.watch
        cdef Errand errand = READ
        cdef int k = 0
        while not must_stop(watch, ROWS_BETWEEN_LOOKS + 1 if errand == WAIT else 0):
            errand = self.claim(leads, &k)
            if errand == SEARCH:
                self.search(fitter, k)
            elif errand == READ:
                self.report(fitter, k)
            elif errand == LEAVE:
                return
        with gil:
            for other in self.fitters:
                other.cancel()
