# Where two branches of a chain meet again. More than two are joined one at a time, from the last.

# What a chain carries: its number, and the sum of its stages' log slopes.
cdef struct Carried:
    Dual y, g


cdef Carried mix(Arena* arena, Carried a, Carried b, Dual logit) noexcept nogil:
    """S = w S_a + (1 - w) S_b: t from two u, with w = logistic(logit).

    dt/dz = h / F, and h is the mean of the two hazards among the survivors, so no tail cancels.
    """
    cdef Carried[2] parts = [a, b]
    cdef Dual alive[2]
    cdef Dual failed[2]
    cdef Dual log_weight, log_survival, log_failed
    cdef int k
    for k in range(2):
        log_weight = dual_log_logistic(arena, logit, 1.0 - 2.0 * k)
        alive[k] = dual_sum(arena, log_weight, dual_log_survival(arena, parts[k].y, NEGLIGIBLE_LOG), 1.0)
        failed[k] = dual_sum(arena, log_weight, dual_log_failure(arena, parts[k].y), 1.0)
    log_survival = dual_logaddexp(arena, alive[0], alive[1])
    log_failed = dual_logaddexp(arena, failed[0], failed[1])
    for k in range(2):
        parts[k].g = dual_sum(
            arena, dual_sum(arena, alive[k], log_survival, -1.0), dual_sum(arena, parts[k].y, parts[k].g, 1.0), 1.0
        )
    return Carried(
        dual_sum(arena, log_failed, log_survival, -1.0),
        dual_sum(arena, dual_logaddexp(arena, parts[0].g, parts[1].g), log_failed, -1.0),
    )


cdef Carried mix_densities(Arena* arena, Carried a, Carried b, Dual logit) noexcept nogil:
    """f = w f_a + (1 - w) f_b, from two branches that end in densities."""
    cdef Dual of_a = dual_sum(arena, a.g, dual_log_logistic(arena, logit, 1.0), 1.0)
    return Carried(a.y, dual_logaddexp(arena, of_a, dual_sum(arena, b.g, dual_log_logistic(arena, logit, -1.0), 1.0)))


cdef Carried compete(Arena* arena, Carried a, Carried b, const double* causes, int own) noexcept nogil:
    """H = H_a + H_b: u from two u. A failure of known cause has the hazard of that cause alone.

    Branch a is cause number `own`, and b holds the later ones. An unknown cause is NaN.
    """
    cdef Dual u = dual_logaddexp(arena, a.y, b.y)
    cdef Dual of_a = dual_sum(arena, a.y, a.g, 1.0), of_b = dual_sum(arena, b.y, b.g, 1.0)
    cdef Py_ssize_t i
    for i in range(arena.n if causes != NULL else 0):
        of_a.value[i] = select(causes[i] > own, -INFINITY, of_a.value[i])
        of_b.value[i] = select(causes[i] == own, -INFINITY, of_b.value[i])
    return Carried(u, dual_sum(arena, dual_logaddexp(arena, of_a, of_b), u, -1.0))
