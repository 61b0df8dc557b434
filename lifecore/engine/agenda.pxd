# Which node of a plan a thread should search next, and which records wait to be read. It needs no GIL, so that a
# thread can go from node to node while another is in Python.

from lifecore.engine.locks cimport PyThread_type_lock
from lifecore.engine.plan cimport Plan
from lifecore.engine.pool cimport Pool

cdef enum Stage:
    OPEN, TAKEN, UNREAD, DONE

cdef struct Item:
    Stage stage
    bint settles
    double urgency  # Roughly, the work on the longest chain from the node to the end.
    double* records  # Room for all its optima; NULL if they are not wanted.
    int record_count

cdef enum Errand:
    SEARCH, READ, WAIT, LEAVE


cdef class Agenda:
    cdef Plan plan
    cdef Item* items
    cdef int unsearched, sleepers
    cdef bint is_ringing
    cdef PyThread_type_lock guard  # Of the stages and the three above.
    cdef PyThread_type_lock bell  # Released to wake one sleeper.
    cdef Pool pool

    cdef bint is_ready(self, int k) noexcept nogil
    cdef Errand choose(self, bint leads, int* k) noexcept nogil
    cdef void ring(self) noexcept nogil
    cdef Errand claim(self, bint leads, int* k) noexcept nogil
    cdef void finish(self, int k) noexcept nogil
