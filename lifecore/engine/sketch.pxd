# Smaller tables that stand in for a sample.
#
# The merged table has each distinct row once, sorted, and rounded to 34 bits. It is then the same, bit for bit, in any
# unit, in any order of the rows, and for counts as for repeats; and so is the search on it, which on a ridge would
# magnify the least difference. The sketch replaces runs of its rows by two-point Gauss rules.

from lifecore.engine.rows cimport Table

cdef enum:
    MAX_DISTINCT = 2000  # Of one kind of row. More are merged into bins.

cdef bint merge_rows(const Table* table, Table* merged) noexcept nogil
cdef bint draw_sketch(const Table* merged, Table* sketch) noexcept nogil
