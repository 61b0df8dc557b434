/* L D L' factors of small symmetric matrices, stored by rows.
 *
 * A search spends as long here as on a likelihood. Told the size, the compiler unrolls these loops whole and keeps
 * the factor in registers. It does so only on a pragma, which Cython cannot write.
 */
#ifndef LIFECORE_CHOLESKY_H
#define LIFECORE_CHOLESKY_H

#include "vecmath.h"

#define LDL_SMALL 6

#if defined(__GNUC__) && !defined(__clang__)
#define UNROLLED _Pragma("GCC unroll 6")
#else
#define UNROLLED
#endif

/* Of matrix + damping I; false unless it is positive definite. L goes below the diagonal, 1 / D on it, L D above.
 * `factor` may be `matrix`, of which only the lower half is read. */
VM int ldl_factorise(const double *matrix, double damping, double *factor, int p) {
    UNROLLED for (int j = 0; j < p; j++) {
        UNROLLED for (int i = j; i < p; i++) {
            double entry = matrix[i * p + j] + (i == j ? damping : -0.0);
            UNROLLED for (int k = 0; k < j; k++) entry -= factor[k * p + i] * factor[j * p + k];
            if (i > j) {
                factor[j * p + i] = entry;
                factor[i * p + j] = entry * factor[j * p + j];
            } else if (entry > 0.0) {
                factor[j * p + j] = 1.0 / entry;
            } else {
                return 0;
            }
        }
    }
    return 1;
}

/* Against L alone. Here and below, x may be `right`. */
VM void ldl_solve_lower(const double *factor, const double *right, double *x, int p) {
    UNROLLED for (int i = 0; i < p; i++) {
        double entry = right[i];
        UNROLLED for (int k = 0; k < i; k++) entry -= factor[i * p + k] * x[k];
        x[i] = entry;
    }
}

VM void ldl_solve(const double *factor, const double *right, double *x, int p) {
    ldl_solve_lower(factor, right, x, p);
    UNROLLED for (int i = p - 1; i >= 0; i--) {
        double entry = x[i] * factor[i * p + i];
        UNROLLED for (int k = p - 1; k > i; k--) entry -= factor[k * p + i] * x[k];
        x[i] = entry;
    }
}

/* With A = matrix + damping I, solve A x = right, and put x'x and x' inverse(A) x in `norms`. */
VM int ldl_damped(
    vm_input matrix, double damping, vm_input right, vm_output x, vm_output norms, vm_output factor, vm_output half,
    int p
) {
    double length = 0.0, weighted = 0.0;
    if (!ldl_factorise(matrix, damping, factor, p)) return 0;
    ldl_solve(factor, right, x, p);
    ldl_solve_lower(factor, x, half, p);
    UNROLLED for (int i = 0; i < p; i++) {
        length += x[i] * x[i];
        weighted += half[i] * half[i] * factor[i * p + i];
    }
    norms[0] = length;
    norms[1] = weighted;
    return 1;
}

VM int ldl_invert(vm_input matrix, vm_output inverse, vm_output factor, int p) {
    if (!ldl_factorise(matrix, 0.0, factor, p)) return 0;
    for (int i = 0; i < p; i++) {
        UNROLLED for (int k = 0; k < p; k++) inverse[i * p + k] = i == k;
        ldl_solve(factor, inverse + i * p, inverse + i * p, p);
    }
    return 1;
}

#endif
