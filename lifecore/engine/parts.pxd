# The likelihood of a large table, summed in parts that threads share. The result is the same on any number of them.

from lifecore.engine.crew cimport Crew
from lifecore.engine.pool cimport Pool
from lifecore.engine.watch cimport Watch
from lifecore.interface cimport Effects, Kernel, Program, Rows, Totals

cdef enum:
    PART_ROWS = 8192

cdef struct Parts:
    const Kernel* kernel
    Watch* watch
    Crew crew
    void** workspaces  # One for each thread.
    int slots  # So many parts are summed in a round, each into memory of its own.
    Totals* totals
    Effects* effects
    double* memory
    # The sum in hand.
    const Program* program
    const double* constants
    const Rows* rows
    int count, first

cdef int equip_parts(
    Parts* parts, Pool* pool, int threads, void* workspace, size_t workspace_size, int constants, int coefficients
) except -1
cdef void sum_in_parts(
    Parts* parts, const Program* program, const double* constants, const Rows* rows, Totals* totals
) noexcept nogil


cdef inline Py_ssize_t row_cost(const Program* program) noexcept nogil:
    """Roughly, in rows that have no covariates."""
    return 1 + program.coefficients * program.coefficients // 200
