from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBUF_FORMAT, PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer
from libc.string cimport memcpy, strchr

from lifecore.engine.evaluator cimport Point
from lifecore.engine.rows cimport Observations

import numpy as np


cdef void* address(object array, Py_ssize_t count, bytes codes, size_t itemsize, int flags) except? NULL:
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT | flags)
    cdef const char* code = view.format + (view.format[0] in b"@=<")
    cdef bint usable = view.itemsize == itemsize and strchr(codes, code[0]) != NULL
    cdef void* memory = view.buf
    cdef Py_ssize_t length = view.len // view.itemsize
    PyBuffer_Release(&view)
    if not usable:
        raise ValueError(f"an array of {array.dtype} is not of the type that the engine reads")
    if length != count:
        raise ValueError(f"an array has {length} values, not {count}")
    return memory


cdef const double* readable(object array, Py_ssize_t count) except? NULL:
    """NULL for None."""
    return NULL if array is None else <const double*>address(array, count, b"d", sizeof(double), 0)


cdef double* writable(object array, Py_ssize_t count) except? NULL:
    return <double*>address(array, count, b"d", sizeof(double), PyBUF_WRITABLE)


cdef const Py_ssize_t* indices(object array, Py_ssize_t count) except? NULL:
    return <const Py_ssize_t*>address(array, count, b"lqn", sizeof(Py_ssize_t), 0)


cdef Observations observations(object columns, int covariates) except *:
    """From a Columns record, of whose design so many columns are read."""
    cdef Py_ssize_t count = len(columns.lower)
    cdef Observations data = Observations(
        count, readable(columns.lower, count), readable(columns.upper, count), readable(columns.entry, count),
        readable(columns.cutoff, count), readable(columns.weights, count), readable(columns.cause, count),
        NULL, 0, 0, 0,
    )
    design = columns.design
    if covariates:
        usable = design is not None and design.dtype == np.float64 and design.ndim == 2 and design.flags.aligned
        if not usable or len(design) != count or design.shape[1] < covariates:
            raise ValueError(f"the design must be a matrix of floats with {count} rows and {covariates} columns")
        data.design, data.columns = <const double*><size_t>design.ctypes.data, covariates
        data.row_stride, data.column_stride = design.strides[0] // 8, design.strides[1] // 8
    return data


cdef object to_array(const double* values, Py_ssize_t count):
    result = np.empty(count)
    memcpy(writable(result, count), values, count * sizeof(double))
    return result


cdef tuple derivatives(const Point* point, int p):
    return to_array(point.gradient, p), to_array(point.information, p * p).reshape(p, p)
