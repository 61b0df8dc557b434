/* Branch-free exp and log that a compiler can inline into a vectorised loop, and sums of arrays.
 *
 * The polynomials are Chebyshev fits (mpmath.chebyfit) on the reduced ranges, evaluated by
 * Estrin's scheme to keep dependency chains short. tests/lifecore measures their error.
 */
#ifndef LIFECORE_VECMATH_H
#define LIFECORE_VECMATH_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#if defined(__GNUC__) || defined(__clang__)
#define VM static inline __attribute__((always_inline))
#elif defined(_MSC_VER)
#define VM static __forceinline
#else
#define VM static inline
#endif

/* Cython has no `restrict`, and the loops do not vectorise well without it. */
typedef double *__restrict vm_output;
typedef const double *__restrict vm_input;

#define VM_LOG2E 1.4426950408889634
#define VM_LN2 0.6931471805599453
#define VM_LN2_HIGH 0.6931471803691238 /* 32 bits, so that its multiples are exact */
#define VM_LN2_LOW 1.9082149292705877e-10
#define VM_ROUNDER 6755399441055744.0 /* 1.5 * 2^52: adding it leaves an integer in the low bits */

VM uint64_t vm_bits(double x) { uint64_t u; memcpy(&u, &x, 8); return u; }
VM double vm_double(uint64_t u) { double x; memcpy(&x, &u, 8); return x; }

VM double vm_select(int condition, double yes, double no) { return condition ? yes : no; }
/* A NaN in the first argument passes through. */
VM double vm_min(double x, double bound) { return bound < x ? bound : x; }
VM double vm_max(double x, double bound) { return bound > x ? bound : x; }

/* 2^k, from k + VM_ROUNDER. */
VM double vm_power_of_two(double rounded) { return vm_double((vm_bits(rounded) + 1023) << 52); }

/* expm1(x - k log 2), where that argument is at most log(2) / 2 in size. */
VM double vm_reduced_expm1(double x, double k) {
    double r = (x - k * VM_LN2_HIGH) - k * VM_LN2_LOW, r2 = r * r, r4 = r2 * r2;
    double low = (0.5 + r * 0.1666666666666667) + r2 * (0.04166666666666667 + r * 0.008333333333326136);
    double middle = (0.0013888888888883748 + r * 0.00019841269874820627)
                    + r2 * (2.4801587325547743e-05 + r * 2.7557255400206422e-06);
    double high = (2.75572736431103e-07 + r * 2.5105217004720745e-08) + r2 * 2.0914686968086876e-09;
    return r + r2 * (low + r4 * (middle + r4 * high));
}

/* exp and expm1 for |x| <= 708. Called on one x, they share their work. */
VM double vm_exp_bounded(double x) {
    double rounded = x * VM_LOG2E + VM_ROUNDER, scale = vm_power_of_two(rounded);
    return scale + scale * vm_reduced_expm1(x, rounded - VM_ROUNDER);
}

VM double vm_expm1_bounded(double x) {
    double rounded = x * VM_LOG2E + VM_ROUNDER, scale = vm_power_of_two(rounded);
    return (scale - 1.0) + scale * vm_reduced_expm1(x, rounded - VM_ROUNDER);
}

/* exp for any x, but inf from 709 on and never below exp(-708): all that a likelihood needs. */
VM double vm_exp_floored(double x) {
    return vm_select(x > 709.0, INFINITY, vm_exp_bounded(vm_max(x, -708.0)));
}

/* exp for any x. Scaling in two halves overflows and underflows where libm does. */
VM double vm_exp(double x) {
    x = vm_max(vm_min(x, 710.0), -746.0);
    double k = (x * VM_LOG2E + VM_ROUNDER) - VM_ROUNDER, half = 0.5 * k + VM_ROUNDER;
    double rest = (k - (half - VM_ROUNDER)) + VM_ROUNDER;
    return (1.0 + vm_reduced_expm1(x, k)) * vm_power_of_two(half) * vm_power_of_two(rest);
}

/* (2 atanh(s) / s - 2) / s^2 at z = s^2, for |s| <= 0.1716. */
VM double vm_atanh_series(double z) {
    double z2 = z * z;
    return (0.666666666666667 + z * 0.3999999999989924) + z2 * (0.2857142862609589 + z * 0.2222221111514416)
           + z2 * z2 * ((0.18182890556695602 + z * 0.1533167403016786) + z2 * 0.1461703754879165);
}

/* Write a positive, normal, finite x as 2^k (1 + f), with 1 + f within a factor sqrt(2) of 1. Returns f. */
VM double vm_split(double x, double *k) {
    const uint64_t root_half = 0x3fe6a09e667f3bcdULL;
    uint64_t moved = vm_bits(x) + (0x3ff0000000000000ULL - root_half);
    /* AVX2 cannot convert 64-bit integers, so the exponent is read through the bits of 2^52. */
    *k = vm_double((moved >> 52) | 0x4330000000000000ULL) - (4503599627370496.0 + 1023.0);
    return vm_double((moved & 0x000fffffffffffffULL) + root_half) - 1.0;
}

/* f - log1p(f), for such an f. */
VM double vm_reduced_gap(double f) {
    double s = f / (2.0 + f), z = s * s;
    return s * (f - z * vm_atanh_series(z));
}

/* log for a positive, normal, finite x. */
VM double vm_log_bounded(double x) {
    double k, f = vm_split(x, &k);
    return k * VM_LN2 + (f - vm_reduced_gap(f));
}

/* x - log1p(x) for a finite x >= 0, without cancellation. */
VM double vm_log1p_gap(double x) {
    double k, f = vm_split(1.0 + x, &k);
    f = vm_select(k == 0.0, x, f);
    return ((x - f) - k * VM_LN2) + vm_reduced_gap(f);
}

/* log1p for x > -1, finite: the second term restores what rounding 1 + x lost. */
VM double vm_log1p(double x) {
    double sum = 1.0 + x;
    return vm_log_bounded(sum) + (x - (sum - 1.0)) / sum;
}

/* log for any x >= 0. */
VM double vm_log(double x) {
    int subnormal = x < 0x1p-1022;
    double value = vm_log_bounded(x * vm_select(subnormal, 0x1p54, 1.0)) - vm_select(subnormal, 54.0 * VM_LN2, 0.0);
    return vm_select(x < INFINITY, vm_select(x > 0.0, value, -INFINITY), x);
}

/* A compiler may not reorder a floating-point sum, so the partial sums are spelled out. */
#if defined(__AVX512F__)
#define VM_WIDTH 8
#elif defined(__AVX__)
#define VM_WIDTH 4
#else
#define VM_WIDTH 2
#endif

#if defined(__GNUC__) || defined(__clang__)
typedef double vm_vector __attribute__((vector_size(8 * VM_WIDTH)));
VM vm_vector vm_plus(vm_vector a, vm_vector b) { return a + b; }
VM vm_vector vm_times(vm_vector a, vm_vector b) { return a * b; }
#else
typedef struct { double at[VM_WIDTH]; } vm_vector;
VM vm_vector vm_plus(vm_vector a, vm_vector b) {
    for (int k = 0; k < VM_WIDTH; k++) a.at[k] += b.at[k];
    return a;
}
VM vm_vector vm_times(vm_vector a, vm_vector b) {
    for (int k = 0; k < VM_WIDTH; k++) a.at[k] *= b.at[k];
    return a;
}
#endif

VM vm_vector vm_load(const double *a) { vm_vector v; memcpy(&v, a, sizeof v); return v; }

#if VM_WIDTH == 8
#include <immintrin.h>
#endif

VM double vm_add_lanes(vm_vector vector) {
#if VM_WIDTH == 8
    __m512d whole;
    memcpy(&whole, &vector, sizeof whole);
    return _mm512_reduce_add_pd(whole);
#else
    double v[VM_WIDTH];
    memcpy(v, &vector, sizeof v);
    return VM_WIDTH == 4 ? (v[0] + v[VM_WIDTH / 2]) + (v[1] + v[VM_WIDTH - 1]) : v[0] + v[1];
#endif
}

/* In these sums n is a multiple of 8. A round takes 8 terms, and adds them to the total as one vector. */
VM vm_vector vm_round_sum(const double *a) {
    vm_vector sum = vm_load(a);
    for (int k = VM_WIDTH; k < 8; k += VM_WIDTH) sum = vm_plus(sum, vm_load(a + k));
    return sum;
}

VM vm_vector vm_round_dot(const double *a, const double *b) {
    vm_vector sum = vm_times(vm_load(a), vm_load(b));
    for (int k = VM_WIDTH; k < 8; k += VM_WIDTH) sum = vm_plus(sum, vm_times(vm_load(a + k), vm_load(b + k)));
    return sum;
}

VM vm_vector vm_round_rescale(double *a, const double *factor) {
    for (int k = 0; k < 8; k += VM_WIDTH) {
        vm_vector product = vm_times(vm_load(a + k), vm_load(factor + k));
        memcpy(a + k, &product, sizeof product);
    }
    return vm_round_sum(a);
}

VM double vm_sum(const double *a, ptrdiff_t n) {
    vm_vector total = {0.0};
    for (ptrdiff_t i = 0; i < n; i += 8) total = vm_plus(total, vm_round_sum(a + i));
    return vm_add_lanes(total);
}

VM double vm_dot(const double *a, const double *b, ptrdiff_t n) {
    vm_vector total = {0.0};
    for (ptrdiff_t i = 0; i < n; i += 8) total = vm_plus(total, vm_round_dot(a + i, b + i));
    return vm_add_lanes(total);
}

/* Multiplies a by the factor, in place. */
VM double vm_rescale_sum(double *a, const double *factor, ptrdiff_t n) {
    vm_vector total = {0.0};
    for (ptrdiff_t i = 0; i < n; i += 8) total = vm_plus(total, vm_round_rescale(a + i, factor + i));
    return vm_add_lanes(total);
}

/* Adds to sums[k] the sum of weight (z - origin)^k, for each k below `count`, which is a constant of at most 8. */
VM void vm_add_powers(const double *weight, const double *z, double origin, double *sums, int count, ptrdiff_t n) {
    double shift[VM_WIDTH];
    vm_vector totals[8], zero = {0.0};
    for (int k = 0; k < count; k++) totals[k] = zero;
    for (int k = 0; k < VM_WIDTH; k++) shift[k] = -origin;
    for (ptrdiff_t i = 0; i < n; i += VM_WIDTH) {
        vm_vector term = vm_load(weight + i), x = vm_plus(vm_load(z + i), vm_load(shift));
        for (int k = 0; k < count; k++) {
            totals[k] = vm_plus(totals[k], term);
            term = vm_times(term, x);
        }
    }
    for (int k = 0; k < count; k++) sums[k] += vm_add_lanes(totals[k]);
}

/* Parts any n values by whether their ends are finite, and counts those that are. Each side needs room for all. */
VM ptrdiff_t vm_deal(const double *values, const double *ends, double *finite, double *endless, ptrdiff_t n) {
    ptrdiff_t count = 0, i = 0;
#if VM_WIDTH == 8
    for (; i + 8 <= n; i += 8) {
        __m512d eight = _mm512_loadu_pd(values + i);
        __mmask8 mask = _mm512_cmp_pd_mask(_mm512_loadu_pd(ends + i), _mm512_set1_pd(INFINITY), _CMP_LT_OQ);
        _mm512_storeu_pd(finite + count, _mm512_maskz_compress_pd(mask, eight));
        _mm512_storeu_pd(endless + i - count, _mm512_maskz_compress_pd((__mmask8)~mask, eight));
        count += _mm_popcnt_u32(mask);
    }
#endif
    for (; i < n; i++) { /* Writing to both sides leaves no branch to mispredict. */
        finite[count] = endless[i - count] = values[i];
        count += ends[i] < INFINITY;
    }
    return count;
}

#endif
