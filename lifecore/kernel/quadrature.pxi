# A gamma or beta tail by quadrature, one row at a time, for shapes at which no expansion is quick.
#
# Both integrate a log-concave density exp(g). A tail is exp(g(z)) J, with J the integral of
# exp(g(z + h) - g(z)) outwards, and the derivatives of log J are moments under that integrand.
# Every term is positive, so it keeps its relative accuracy and its cost at shapes of 1e-12 and 1e12.

cdef enum:
    NODES = 16

cdef double NODE[NODES]
cdef double NODE_WEIGHT[NODES]


cdef void place_nodes() noexcept nogil:
    """Gauss-Legendre nodes and weights on (0, 1), by Newton's method on the polynomial."""
    cdef double x, previous, current, slope = 1.0
    cdef int i, k, _
    for i in range(NODES):
        x = cos(M_PI * (i + 0.75) / (NODES + 0.5))
        for _ in range(8):
            previous, current = 1.0, x
            for k in range(2, NODES + 1):
                previous, current = current, ((2 * k - 1) * x * current - (k - 1) * previous) / k
            slope = (x * current - previous) * NODES / (x * x - 1.0)
            x -= current / slope
        NODE[i] = 0.5 * (1.0 + x)
        NODE_WEIGHT[i] = 1.0 / ((1.0 - x * x) * slope * slope)


place_nodes()

# Changes in g and its derivatives between z and z + h. g is the sum of a part proportional to
# a and one proportional to b; the gamma has only the first.
cdef struct Change:
    double a, b, slope_a, slope_b, curvature

# log J, its gradient and its Hessian in (z, log a, log b).
cdef struct LogIntegral:
    double value
    double first[3]
    double second[3][3]


cdef inline Change gamma_change(double k, double x, double h) noexcept nogil:
    cdef double growth = x * expm1_bounded(at_least(at_most(h, 700.0), -700.0))
    return Change(k * h - growth, 0.0, -growth, 0.0, -growth)


cdef inline Change beta_change(double a, double b, double side, double near, double h) noexcept nogil:
    """`near` is the smaller of F and S at the start; `side` is 1 if it is F and -1 if it is S."""
    cdef double growth = near * expm1_bounded(at_least(at_most(side * h, 700.0), -700.0))
    cdef double log_far = -vlog1p(growth), log_near = side * h + log_far
    cdef double gain = (1.0 - near) * growth / (1.0 + growth)
    return Change(
        a * select(side > 0.0, log_near, log_far), b * select(side > 0.0, log_far, log_near),
        -a * side * gain, -b * side * gain, -(a + b) * gain * (1.0 - 2.0 * near - gain),
    )


cdef inline double panel_width(double slope, double curvature, double distance, bint receding) noexcept nogil:
    """The widest panel on which 16 nodes are exact; `distance` is how far off g starts to bend."""
    cdef double width = select(receding, 2.0 + 3.0 * distance, 2.0 + 0.5 * distance)
    return at_most(at_most(width, 16.0 / fabs(slope)), 4.0 / sqrt(curvature))


cdef LogIntegral integrate_tail(double a, double b, double z, double direction, bint derive) noexcept nogil:
    """Integrate from z towards the sign of `direction`. b = 0 selects the gamma."""
    cdef double terms[6][NODES]  # The five changes, then the integrand times its weight.
    cdef double weighted[NODES]
    cdef double sums[5]
    cdef double products[3][3]
    cdef int[3] variable = [2, 0, 1]
    cdef double total = 0.0, log_size = log(a + b), side = 1.0, near, slope, width, h
    cdef Change start = Change(0.0, 0.0, 0.0, 0.0, 0.0), change
    cdef LogIntegral result
    cdef int i, j, _
    memset(&result, 0, sizeof(result))
    memset(sums, 0, sizeof(sums))
    memset(products, 0, sizeof(products))
    for _ in range(600):
        if b == 0.0:
            near = vexp(z + log_size)
            slope = a - near
            width = direction * panel_width(slope, near, at_least(-z - log_size, 0.0), direction < 0.0)
            for i in range(NODES):
                change = gamma_change(a, near, width * NODE[i])
                store_change(terms, i, start, change)
            change = gamma_change(a, near, width)
        else:
            side = select(z > 0.0, -1.0, 1.0)
            near = vexp(-fabs(z))
            near /= 1.0 + near
            slope = select(z > 0.0, a * near - b * (1.0 - near), a * (1.0 - near) - b * near)
            h = at_least(fabs(z) - at_least(log_size, 0.0), 0.0)
            width = direction * panel_width(slope, (a + b) * near * (1.0 - near), h, direction * z > 0.0)
            for i in range(NODES):
                change = beta_change(a, b, side, near, width * NODE[i])
                store_change(terms, i, start, change)
            change = beta_change(a, b, side, near, width)
        h = fabs(width)
        for i in range(NODES):
            terms[5][i] = vexp(terms[0][i] + terms[1][i]) * h
        total += dot(terms[5], NODE_WEIGHT, NODES)
        if derive:
            for i in range(NODES):
                terms[5][i] *= NODE_WEIGHT[i]
            for j in range(5):
                sums[j] += dot(terms[5], terms[j], NODES)
            for j in range(3):
                for i in range(NODES):
                    weighted[i] = terms[5][i] * terms[variable[j]][i]
                for i in range(j + 1):
                    products[i][j] += dot(weighted, terms[variable[i]], NODES)
        z += width
        start = Change(
            start.a + change.a, start.b + change.b, start.slope_a + change.slope_a,
            start.slope_b + change.slope_b, start.curvature + change.curvature,
        )
        if not start.a + start.b > -39.0:  # What is left is below the last bit of the total.
            break
    result.value = log(total)
    for j in range(3):
        result.first[j] = sums[variable[j]] / total
        for i in range(j + 1):
            result.second[i][j] = products[i][j] / total - result.first[i] * result.first[j]
    result.second[0][0] += sums[4] / total
    result.second[0][1] += (sums[2] - sums[3]) / total
    result.second[0][2] += sums[3] / total
    result.second[1][1] += result.first[1]
    result.second[2][2] += result.first[2]
    return result


cdef inline void store_change(double[6][NODES] terms, int i, Change start, Change change) noexcept nogil:
    terms[0][i] = start.a + change.a
    terms[1][i] = start.b + change.b
    terms[2][i] = (start.slope_a + change.slope_a) + (start.slope_b + change.slope_b)
    terms[3][i] = start.slope_b + change.slope_b
    terms[4][i] = start.curvature + change.curvature
