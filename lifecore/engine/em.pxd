# EM for a family whose outer generator is Marshall-Olkin, accelerated by SQUAREM.
#
# With tilt < 1 a lifetime is the least of N draws from the base law G, N geometric with success
# probability tilt. With tilt > 1 it is the greatest, with success probability 1 / tilt. Given
# the expected number of further draws, the M-step for the tilt is closed, and that for G is a
# weighted likelihood in which those draws are right-censored (least) or left-censored (greatest).
# For a survivor in the second case, the further draws are those before the first that outlives it.

from lifecore.engine.model cimport Model
from lifecore.engine.rows cimport Table
from lifecore.engine.search cimport Search

cdef enum:
    MAX_CYCLES = 2000

cdef struct Em:
    const Model* base  # The family with its tilt fixed at 1.
    int tilt  # The tilt's parameter.
    Table completed
    int cycles
    double trace[MAX_CYCLES + 2]

cdef bint fit_by_em(Search* s, Em* em, const double* start) noexcept nogil
