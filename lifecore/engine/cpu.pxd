# Which kernels this CPU can run, and the one in use.

from lifecore.interface cimport Kernel

cdef const Kernel* active_kernel() noexcept nogil
