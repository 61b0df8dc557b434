# Threads that share the parts of one task: a sum over rows, or an agenda. They start at the first call that can use
# them, and need no GIL.
#
# How a sum is cut into parts must not depend on the number of threads, and the parts must be added in order. Then
# the result is the same on any number.

from lifecore.engine.locks cimport PyThread_type_lock
from lifecore.engine.pool cimport Pool

# `hand` numbers the thread, from 0 for the caller's own.
ctypedef void (*Task)(void* context, int part, int hand) noexcept nogil

cdef struct Hand:
    Crew* crew
    int number
    PyThread_type_lock called, finished

cdef struct Crew:
    int size, started  # Both count the caller's thread.
    Hand* hands
    PyThread_type_lock counter  # Guards `taken`.
    Task task
    void* context
    int parts, taken
    bint is_last  # Whether the threads end with this task.

cdef int equip_crew(Crew* crew, Pool* pool, int size) except -1
cdef void share_out(Crew* crew, Task task, void* context, int parts) noexcept nogil
cdef void share_out_once(Crew* crew, Task task, void* context, int parts) noexcept nogil
cdef void dismiss(Crew* crew) noexcept nogil
