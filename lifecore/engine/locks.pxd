# Python's portable threads and locks, none of which needs the GIL.

cdef extern from "pythread.h" nogil:
    ctypedef void* PyThread_type_lock
    const int WAIT_LOCK, PY_LOCK_ACQUIRED
    PyThread_type_lock PyThread_allocate_lock()
    void PyThread_free_lock(PyThread_type_lock lock)
    int PyThread_acquire_lock(PyThread_type_lock lock, int wait)
    int PyThread_acquire_lock_timed(PyThread_type_lock lock, long long microseconds, int is_interruptible)
    void PyThread_release_lock(PyThread_type_lock lock)
    unsigned long PyThread_start_new_thread(void (*run)(void*) noexcept nogil, void* argument)
    const unsigned long PYTHREAD_INVALID_THREAD_ID


cdef inline void free_lock(PyThread_type_lock lock) noexcept nogil:
    if lock != NULL:
        PyThread_free_lock(lock)
