cimport cython
from libc.math cimport INFINITY

from lifecore.engine.findings cimport MAX_MODES
from lifecore.engine.locks cimport (
    PY_LOCK_ACQUIRED, WAIT_LOCK, PyThread_acquire_lock, PyThread_acquire_lock_timed, PyThread_allocate_lock,
    PyThread_release_lock, free_lock,
)
from lifecore.engine.plan cimport Plan
from lifecore.engine.pool cimport drain, take, take_doubles
from lifecore.engine.search cimport Node
from lifecore.engine.verdict cimport record_length

cdef enum:
    LONGEST_SLEEP = 100000  # Microseconds. A sleeper sees neither Ctrl-C nor that it was cancelled.


@cython.final
cdef class Agenda:
    """One pass over a plan, which fitters share by `Fitter.work_on`.

    Every node is explored, after its children. `wanted` and `settled` have a flag for each: whether its records are to
    be read, and whether it is settled even if not. Settling a node settles its sub-models too, so fitters that work
    side by side must settle each node but the scouts.
    """

    def __cinit__(self, Plan plan not None, wanted, settled):
        cdef const Node* node
        cdef Item* child
        cdef int k, j
        if not len(wanted) == len(settled) == plan.count:
            raise ValueError("an agenda needs flags for each node of the plan")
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
        """The leader reads what there is, and else takes the lightest node; the others search the heaviest first.

        Reading is done in Python, so this way the threads seldom meet at the GIL.
        """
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

    cdef void finish(self, int k) noexcept nogil:
        """Node k has been searched. The same thread must claim again, which is what wakes the others."""
        PyThread_acquire_lock(self.guard, WAIT_LOCK)
        self.items[k].stage = DONE if self.items[k].records == NULL else UNREAD
        self.unsearched -= 1
        PyThread_release_lock(self.guard)
