# Stopping a long search: at a word from another thread, or at what a look at Python's signals finds.

cdef enum:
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
