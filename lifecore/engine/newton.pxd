# One climb: trust-region Newton on the exact Hessian, and how it ended.

from lifecore.engine.evaluator cimport Evaluator, Extent, Point
from lifecore.engine.pool cimport Pool

cdef enum Outcome:
    CONVERGED  # Newton's steps shrank to nothing at a positive-definite information.
    LEVEL  # The gains vanished but the steps did not: a ridge, a bound or a flat direction.
    STALLED  # Still gaining, too slowly to go on.
    CUT_OFF  # A sub-model's optimum from which the family only climbs into a spike.
    SPIKE
    ABANDONED  # Hopeless, or bound for an optimum that is already known.
    INVALID

cdef struct Mode:
    double value
    int outcome
    bint polished
    bint is_sharp  # Its climb left it with no weak coordinate.
    double* w

cdef struct Effort:
    int iterations
    double stall  # Stop when a window of iterations gains less than this for each unit of evidence.
    double bar  # Stop when the climb will evidently end below this.
    const Mode* known
    int known_count
    double enough  # Stop when Newton's step promises less than this.
    double windows  # If not 0, it is one of many starts, and is trusted to keep its pace for so many windows.

cdef struct Step:
    double gain, length, damping
    bint newton  # It is the undamped step.
    double* move

# The model that a step maximises: a point's, without the coordinates that are pressed against a bound.
cdef struct Quadratic:
    double* gradient
    double* information

cdef struct Climber:
    Evaluator e
    Point* here
    Point* trial
    Point* spare
    Point points[3]
    int held  # A coordinate that climbs leave alone, or -1.
    double leeway  # How far climbs may take a multiplier past its bounds, in its working coordinate.
    Step step, correction
    double* previous  # The last move that gained.
    Quadratic quadratic
    double* floors  # The bounds of the present climb.
    double* ceilings
    double* factor  # Scratch for factorising.
    double* covariance  # After a climb that CONVERGED, the inverse of the information at its end.

cdef int equip_climber(Climber* c, Pool* pool, const Extent* extent, int threads) except -1
cdef bint is_near_top(Climber* c) noexcept nogil
cdef int climb(Climber* c, const Effort* effort) noexcept nogil
