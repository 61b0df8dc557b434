# The likelihood of a model on a table, with its derivatives in working coordinates.

from libc.string cimport memcpy

from lifecore.engine.model cimport Links, Model, confine
from lifecore.engine.parts cimport Parts
from lifecore.engine.pool cimport Pool
from lifecore.engine.rows cimport Table
from lifecore.engine.watch cimport Watch
from lifecore.interface cimport Effects, Kernel, Totals

# The most that any model of a plan needs. All working memory is sized by it.
cdef struct Extent:
    size_t workspace
    int constants, coefficients, columns
    int dimension  # Working coordinates.
    int size  # Values in a record.

cdef struct Point:
    double value, noise
    double* w
    double* gradient
    double* information

# What one thread needs to evaluate likelihoods. `aim` sets the model, the table and the dimension.
cdef struct Evaluator:
    const Kernel* kernel
    void* workspace
    Watch watch
    const Model* model
    const Table* table
    int dimension  # Of a point, and so of a climb.
    Py_ssize_t evaluations
    double* constants
    double* gradient  # In the constants, as is the Hessian.
    double* hessian
    Effects effects
    Parts parts

cdef int equip_point(Point* point, Pool* pool, int dimension) except -1
cdef int equip_evaluator(Evaluator* e, Pool* pool, const Extent* extent, int threads) except -1
cdef Totals open_totals(Evaluator* e, bint derive) noexcept nogil
cdef void pull_back(const Evaluator* e, const Links* links, int p, Point* point) noexcept nogil
cdef void load_constants(Evaluator* e, const double* w, Links* links) noexcept nogil
cdef void trace_hazard(Evaluator* e, const double* w, const double* z, double* u, double* slopes) noexcept nogil
cdef bint evaluate(Evaluator* e, Point* point, bint derive) noexcept nogil


cdef inline void aim(Evaluator* e, const Model* model, const Table* table) noexcept nogil:
    e.model, e.table, e.dimension = model, table, model.free


cdef inline double within_bounds(const Evaluator* e, int slot, double w) noexcept nogil:
    return confine(e.model, &e.table.frame, slot, w)


cdef inline void copy_coordinates(const Evaluator* e, double* target, const double* source) noexcept nogil:
    memcpy(target, source, e.dimension * sizeof(double))
