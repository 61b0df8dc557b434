# Stopping long work: at a word from another thread, or at what a look at Python's signals finds.

from cpython.exc cimport PyErr_CheckSignals
from libc.time cimport CLOCKS_PER_SEC, clock, clock_t

cdef enum:
    FEW_ROWS = 200  # One pass over so few is done before another thread could take the GIL and hand it back.
    ROWS_BETWEEN_BEATS = 2048  # Whole blocks. The dearest quantiles take about 0.2 s for so many.
    ROWS_BETWEEN_LOOKS = 300000  # From 2 ms for a Weibull to about 0.2 s for the dearest tails.

cdef struct Watch:
    bint cancelled
    Py_ssize_t rows  # Since the last look.
    void (*look)(void* owner) noexcept nogil  # NULL for none. It may cancel.
    void* owner


cdef inline bint must_stop(Watch* watch, Py_ssize_t rows) noexcept nogil:
    """Call this before work on so many rows, from the thread that owns the watch."""
    watch.rows += rows
    if watch.rows > ROWS_BETWEEN_LOOKS:
        watch.rows = 0
        if watch.look != NULL and not watch.cancelled:
            watch.look(watch.owner)
    return watch.cancelled


# For a plain loop, which an exception can leave at once. It starts as zeros.
cdef struct Pulse:
    Py_ssize_t rows
    clock_t looked


cdef inline int heed_signals(Pulse* pulse, Py_ssize_t rows) except -1 nogil:
    """Call this after work on so many rows. It goes by the clock, since taking the GIL can mean a wait."""
    cdef clock_t now
    pulse.rows += rows
    if pulse.rows >= ROWS_BETWEEN_BEATS:
        pulse.rows, now = 0, clock()
        if not 0 <= now - pulse.looked < CLOCKS_PER_SEC // 10:
            with gil:
                PyErr_CheckSignals()
            pulse.looked = now
    return 0
