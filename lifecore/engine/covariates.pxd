# A regression's covariates. Inside, each is centred if some parameter can carry its mean, and scaled.

from lifecore.engine.model cimport Model
from lifecore.engine.pool cimport Pool
from lifecore.engine.rows cimport Spread, Table
from lifecore.interface cimport Effects

cdef bint measure_covariates(Table* table, Spread* spreads, Py_ssize_t* culprit) noexcept nogil
cdef int equip_effects(Effects* effects, Pool* pool, int coefficients, int constants) except -1
cdef void open_effects(
    Effects* effects, const Model* model, const Table* table, const double* links, bint derive
) noexcept nogil
