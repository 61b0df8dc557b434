# Blocks of memory that are freed together.

from cpython.exc cimport PyErr_NoMemory
from libc.stdlib cimport free, malloc

cdef struct Block:
    Block* earlier
    double padding  # What follows keeps malloc's alignment.

cdef struct Pool:
    Block* last


cdef inline void* take(Pool* pool, size_t size) except NULL:
    cdef Block* block = <Block*>malloc(sizeof(Block) + size)
    if block == NULL:
        PyErr_NoMemory()
    block.earlier, pool.last = pool.last, block
    return block + 1


cdef inline double* take_doubles(Pool* pool, Py_ssize_t count) except NULL:
    return <double*>take(pool, count * sizeof(double))


cdef inline void drain(Pool* pool) noexcept nogil:
    cdef Block* block
    while pool.last != NULL:
        block, pool.last = pool.last, pool.last.earlier
        free(block)
