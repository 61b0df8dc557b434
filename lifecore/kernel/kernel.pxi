# The whole kernel. Each _kernel_*.pyx includes it and is compiled for one instruction set.

from cpython.pycapsule cimport PyCapsule_New
from libc.math cimport INFINITY, M_LN2, M_PI, NAN, atan, cbrt, copysign, cos, exp, expm1, fabs, log, log1p, sin, sqrt
from libc.string cimport memcpy, memset

from lifecore.codes cimport Function, Op, Step
from lifecore.interface cimport (
    EXACT, INTERVAL, LANES, LEFT, MAX_ARITY, MAX_CONSTANTS, RIGHT, ROW_KINDS, Chain, Covariate, Effects, Instruction,
    Kernel, Predictor, Program, Rows, Segment, Stage, Totals,
)

include "tape.pxi"
include "scales.pxi"
include "carry.pxi"
include "conversions.pxi"
include "baselines.pxi"
include "jets.pxi"
include "series.pxi"
include "support.pxi"
include "densities.pxi"
include "normal.pxi"
include "quadrature.pxi"
include "expansions.pxi"
include "incomplete.pxi"
include "prentice.pxi"
include "formula.pxi"
include "passes.pxi"
include "duals.pxi"
include "joins.pxi"
include "effects.pxi"
include "rowwise.pxi"
include "likelihood.pxi"
include "functions.pxi"
include "samples.pxi"
include "steps.pxi"

cdef Kernel kernel
kernel.workspace_size = workspace_size
kernel.prepare = prepare
kernel.loglik = loglik
kernel.evaluate = evaluate
kernel.invert = invert
kernel.differentiate = differentiate
kernel.log = log_all
kernel.exp = exp_all
kernel.dot = dot_all
kernel.censor = censor
kernel.split = split
kernel.add_moments = add_moments
kernel.solve_damped = solve_damped

capsule = PyCapsule_New(&kernel, "lifecore.kernel", NULL)
