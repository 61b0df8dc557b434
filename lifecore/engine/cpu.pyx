from cpython.pycapsule cimport PyCapsule_GetPointer

from lifecore.interface cimport Kernel

cdef extern from *:
    """
    #if defined(__x86_64__)
    #define HAS_AVX2 (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
    #define HAS_AVX512 (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") \\
                        && __builtin_cpu_supports("avx512vl"))
    #else
    #define HAS_AVX2 0
    #define HAS_AVX512 0
    #endif
    """
    bint HAS_AVX2, HAS_AVX512

cdef const Kernel* chosen = NULL


def instruction_sets():
    """The kernels that this CPU can run, slowest first."""
    return ("baseline",) + (("avx2",) if HAS_AVX2 else ()) + (("avx512",) if HAS_AVX2 and HAS_AVX512 else ())


def use_kernel(object capsule):
    """Choose the kernel that all later calls run on."""
    global chosen
    chosen = <const Kernel*>PyCapsule_GetPointer(capsule, "lifecore.kernel")


cdef const Kernel* active_kernel() noexcept nogil:
    return chosen
