from libc.math cimport asinh, exp, expm1, fabs, log, log1p
from libc.string cimport memcpy

from lifecore.codes cimport Role
from lifecore.engine.rows cimport Frame, Spread
from lifecore.interface cimport MAX_PARAMETERS


cdef void rescale_time(const Model* model, double log_factor, double* links) noexcept nogil:
    """Change link values so that the distribution's times are multiplied by a factor."""
    cdef int i
    for i in range(model.size):
        if model.parameters[i].role < Role.RATE:
            links[i] += log_factor * time_dimension(model, i, links)
        elif model.parameters[i].unit != 0.0:
            links[i] *= exp(log_factor * model.parameters[i].unit)


cdef void rescale_change(
    const Model* model, double log_factor, double its_change, const double* links, double* change
) noexcept nogil:
    """What rescale_time makes of a small change in the link values, and in the log of the factor."""
    cdef const Parameter* parameter
    cdef int i
    for i in range(model.size):
        parameter = &model.parameters[i]
        if parameter.unit == 0.0:
            continue
        if parameter.role >= Role.RATE:
            change[i] = exp(log_factor * parameter.unit) * (change[i] + links[i] * parameter.unit * its_change)
        else:
            change[i] += time_dimension(model, i, links) * (
                its_change + (log_factor * change[parameter.unit_power] if parameter.unit_power >= 0 else 0.0)
            )


cdef double sum_at_means(const Model* model, const Frame* frame, int j, const double* values) noexcept nogil:
    """Predictor j, at the covariates' means."""
    cdef int first = model.size - model.program.coefficients, i
    cdef double total = 0.0
    for i in range(first + model.predictors[j].first, first + model.predictors[j].stop):
        total += values[i] * frame.covariates[model.parameters[i].column].mean
    return total


cdef void move_origin(const Model* model, const Frame* frame, double way, double* links, double* change) noexcept nogil:
    """Restate link values from covariates zero to their means (way 1) or back (-1), with a small change if given."""
    cdef const Target* target
    cdef double amount, its_change, factor
    cdef int j
    for j in range(model.program.predictors):
        target, amount = &model.targets[j], way * sum_at_means(model, frame, j, links)
        its_change = way * sum_at_means(model, frame, j, change) if change != NULL else 0.0
        if target.carrier == UNIT_OF_TIME:
            if change != NULL:
                rescale_change(model, amount, its_change, links, change)
            rescale_time(model, amount, links)
        elif target.carrier >= 0:
            factor = target.weight * (exp(target.power_sign * links[target.power]) if target.power >= 0 else 1.0)
            links[target.carrier] += factor * amount
            if change != NULL and target.power >= 0:
                its_change += amount * target.power_sign * change[target.power]
            if change != NULL:
                change[target.carrier] += factor * its_change


cdef inline double coefficient_scale(const Model* model, const Frame* frame, const Parameter* parameter) noexcept nogil:
    """A working coordinate of 1 moves a typical row about as much as one of the family's does."""
    cdef const Spread* column = &frame.covariates[parameter.column]
    cdef bint moves_time = model.parameters[model.targets[parameter.predictor].parameter].role == Role.LOCATION
    return (frame.spread if moves_time else 1.0) / (
        column.about_mean if is_centred(model, parameter) else column.about_zero
    )


cdef void to_links(const Model* model, const Frame* frame, const double* w, Links* links) noexcept nogil:
    cdef const Parameter* parameter
    cdef double width, growth, change
    cdef int i, j
    for i in range(model.size):
        parameter = &model.parameters[i]
        links.slot[i], links.first[i], links.second[i] = parameter.slot, 1.0, 0.0
        if parameter.slot < 0:
            links.value[i] = parameter.fixed
        elif parameter.role == Role.COEFFICIENT:
            links.first[i] = coefficient_scale(model, frame, parameter)
            links.value[i] = links.first[i] * w[parameter.slot]
        elif parameter.role == Role.ONSET:  # At w = 0 it is about one spread below the first failure.
            growth = min(frame.spread, 1.0) * exp(-w[parameter.slot])
            links.value[i], links.first[i] = frame.first - log1p(growth), growth / (1.0 + growth)
            links.second[i] = -links.first[i] / (1.0 + growth)
        elif parameter.knee > 0.0:
            width = 0.5 * frame.spread if parameter.role == Role.LOCATION else 0.5
            growth = exp(w[parameter.slot] / parameter.knee)
            links.value[i] = width * parameter.knee * (growth - 1.0 / growth)
            links.first[i] = width * (growth + 1.0 / growth)
            links.second[i] = links.value[i] / (parameter.knee * parameter.knee)
        else:
            links.value[i] = w[parameter.slot] - parameter.stretch * frame.log_spread
    if model.free == model.size:
        return
    for i in range(model.size):
        j = model.parameters[i].unit_power
        if model.parameters[i].slot < 0 and model.parameters[i].role >= Role.RATE:
            links.value[i] *= exp(-frame.centre * model.parameters[i].unit)
        elif model.parameters[i].slot < 0:
            change = -frame.centre * time_dimension(model, i, links.value)
            links.value[i] += change
            if j >= 0:
                links.slot[i], links.first[i], links.second[i] = links.slot[j], change, change


cdef void to_working(const Model* model, const Frame* frame, const double* links, double* w) noexcept nogil:
    """The nearest point inside the bounds."""
    cdef const Parameter* parameter
    cdef double value
    cdef int j
    for j in range(model.free):
        parameter, value = &model.parameters[model.owner[j]], links[model.owner[j]]
        if parameter.role == Role.COEFFICIENT:
            value /= coefficient_scale(model, frame, parameter)
        elif parameter.role == Role.ONSET:
            value = log(min(frame.spread, 1.0) / expm1(min(frame.first - value, 700.0))) if value < frame.first else 2.0
        elif parameter.knee > 0.0:
            value /= frame.spread if parameter.role == Role.LOCATION else 1.0
            value = parameter.knee * asinh(value / parameter.knee)
        else:
            value += parameter.stretch * frame.log_spread
        w[j] = confine(model, frame, j, value)


cdef void to_user(const Model* model, const Frame* frame, const double* w, double* values) noexcept nogil:
    """Link values on the user's times, at covariates zero."""
    cdef Links links
    cdef int i
    to_links(model, frame, w, &links)
    move_origin(model, frame, -1.0, links.value, NULL)
    rescale_time(model, frame.centre, links.value)
    for i in range(model.size):
        values[i] = links.value[i] if model.parameters[i].slot >= 0 else model.parameters[i].fixed


cdef void from_user(const Model* model, const Frame* frame, double* values, double* w) noexcept nogil:
    """The reverse; `values` is overwritten."""
    cdef int i
    for i in range(model.size):
        if model.parameters[i].slot < 0:
            values[i] = model.parameters[i].fixed
    rescale_time(model, -frame.centre, values)
    move_origin(model, frame, 1.0, values, NULL)
    to_working(model, frame, values, w)


cdef void change_to_user(const Model* model, const Frame* frame, const Links* links, double* change) noexcept nogil:
    """Turn a small change in the link values into the change in what to_user gives."""
    cdef double moved[MAX_PARAMETERS]
    cdef const double* values = links.value
    cdef int i
    if model.program.predictors:
        values = <double*>memcpy(moved, links.value, model.size * sizeof(double))
        move_origin(model, frame, -1.0, moved, change)
    rescale_change(model, frame.centre, 0.0, values, change)
    for i in range(model.size):
        if model.parameters[i].slot < 0:
            change[i] = 0.0


cdef void to_constants(const Model* model, const double* links, double* constants) noexcept nogil:
    cdef int k
    for k in range(model.program.constants):
        constants[k] = model.intercept[k]
    for k in range(model.term_count):
        constants[model.terms[k].constant] += model.terms[k].coefficient * links[model.terms[k].parameter]
    for k in range(model.program.constants):
        if model.exp_sign[k] != 0.0:
            constants[k] = model.exp_sign[k] * exp(constants[k])


cdef void widen_bounds(Model* model) noexcept nogil:
    """A pure number that is fixed far out takes others with it, past where a free search would stop."""
    cdef Parameter* parameter
    cdef double reach = 0.0
    cdef int i
    for i in range(model.size):
        parameter = &model.parameters[i]
        if parameter.slot < 0 and parameter.unit == 0.0 and fabs(parameter.fixed) < 1e299:
            reach = max(reach, 2.0 * (fabs(parameter.fixed) - 10.0))
    for i in range(model.size):
        parameter = &model.parameters[i]
        if parameter.knee == 0.0 and parameter.ceiling - parameter.floor < 200.0:  # Wider ones are a float's limits.
            parameter.floor -= min(reach, 0.5 * fabs(parameter.floor))
            parameter.ceiling += min(reach, 0.5 * fabs(parameter.ceiling))
