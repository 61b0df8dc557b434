from libc.math cimport asinh, exp

from lifecore.codes cimport Role
from lifecore.engine.rows cimport Frame


cdef void rescale_time(const Model* model, double log_factor, double* links) noexcept nogil:
    """Change link values so that the distribution's times are multiplied by a factor."""
    cdef int i
    for i in range(model.size):
        links[i] += log_factor * time_dimension(model, i, links)


cdef void to_links(const Model* model, const Frame* frame, const double* w, Links* links) noexcept nogil:
    cdef const Parameter* parameter
    cdef double width, growth, change
    cdef int i, j
    for i in range(model.size):
        parameter = &model.parameters[i]
        links.slot[i], links.first[i], links.second[i] = parameter.slot, 1.0, 0.0
        if parameter.slot < 0:
            links.value[i] = parameter.fixed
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
        if model.parameters[i].slot < 0:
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
        if parameter.knee > 0.0:
            value /= frame.spread if parameter.role == Role.LOCATION else 1.0
            value = parameter.knee * asinh(value / parameter.knee)
        else:
            value += parameter.stretch * frame.log_spread
        w[j] = confine(model, frame, j, value)


cdef void to_user(const Model* model, const Frame* frame, const double* w, double* values) noexcept nogil:
    """Link values on the user's times."""
    cdef Links links
    cdef int i
    to_links(model, frame, w, &links)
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
    to_working(model, frame, values, w)


cdef void to_constants(const Model* model, const double* links, double* constants) noexcept nogil:
    cdef int k
    for k in range(model.program.constants):
        constants[k] = model.intercept[k]
    for k in range(model.term_count):
        constants[model.terms[k].constant] += model.terms[k].coefficient * links[model.terms[k].parameter]
    for k in range(model.program.constants):
        if model.exp_sign[k] != 0.0:
            constants[k] = model.exp_sign[k] * exp(constants[k])
