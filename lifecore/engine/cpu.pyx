from cpython.pycapsule cimport PyCapsule_GetPointer

from lifecore.interface cimport Kernel

cdef extern from *:
    """
    #if (defined(__x86_64__) || defined(_M_X64)) && !defined(_M_ARM64EC)
    #ifdef _WIN32
    #include <intrin.h>
    #define CPUID(leaf, r) __cpuidex((int *)r, leaf, 0)
    #else
    #include <cpuid.h>
    #define CPUID(leaf, r) __cpuid_count(leaf, 0, r[0], r[1], r[2], r[3])
    #endif

    /* The registers that the system saves when it switches threads. */
    static unsigned saved_registers(void) {
    #if defined(_MSC_VER) && !defined(__clang__)
        return (unsigned)_xgetbv(0);
    #else
        unsigned low, high;
        __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
        return low;
    #endif
    }

    static int has_all(unsigned bits, unsigned wanted) { return (bits & wanted) == wanted; }

    static int count_instruction_sets(void) {
        const unsigned fma_osxsave_avx = 1u << 12 | 1u << 27 | 1u << 28, ymm = 0x06, zmm = 0xe6;
        /* MSVC may use BMI1 and BMI2 with AVX2, and CD and BW with AVX-512's F, DQ and VL. */
        const unsigned avx2 = 1u << 3 | 1u << 5 | 1u << 8;
        const unsigned avx512 = 1u << 16 | 1u << 17 | 1u << 28 | 1u << 30 | 1u << 31;
        unsigned r[4];
        CPUID(0, r);
        if (r[0] < 7) return 1;
        CPUID(1, r);
        if (!has_all(r[2], fma_osxsave_avx) || !has_all(saved_registers(), ymm)) return 1;
        CPUID(7, r);
        if (!has_all(r[1], avx2)) return 1;
        return has_all(r[1], avx512) && has_all(saved_registers(), zmm) ? 3 : 2;
    }
    #else
    static int count_instruction_sets(void) { return 1; }
    #endif
    """
    int count_instruction_sets()

cdef const Kernel* chosen = NULL


def supported_sets():
    """The instruction sets that this CPU and its system can run, slowest first."""
    return ("baseline", "avx2", "avx512")[:count_instruction_sets()]


def use_kernel(object capsule):
    """Choose the kernel that all later calls run on."""
    global chosen
    chosen = <const Kernel*>PyCapsule_GetPointer(capsule, "lifecore.kernel")


cdef const Kernel* active_kernel() noexcept nogil:
    return chosen
