# From working coordinates to a program's constants.
#
#   working coordinates -> link values on standardised time -> constants
#
# The first step warps each coordinate on its own. The second is linear, but for an optional exp.

from libc.math cimport exp

from lifecore.codes cimport Role
from lifecore.engine.rows cimport Frame
from lifecore.interface cimport MAX_CONSTANTS, MAX_PARAMETERS, Predictor, Program

cdef enum:
    MAX_TERMS = 256
    MAX_BRANCHES = 32
    UNIT_OF_TIME = -3

cdef struct Parameter:
    int slot  # Its working coordinate, or -1 if it is fixed.
    double fixed  # Its link value on the user's times, if it is fixed.
    int role
    bint in_baseline
    double knee  # If positive, the link value is knee * sinh(w / knee), times the spread for a LOCATION.
    double stretch  # Raising the times to a power k lowers its link value by stretch * log k.
    # Multiplying the times by s raises its link value by unit * log s, times the value of
    # parameter unit_power if that is not -1.
    double unit
    int unit_power
    double low, high  # Starting values are spread over this range of the working coordinate,
    double floor, ceiling  # and the search stays inside this one.
    int branch  # Which part of a mixture or of competing risks it belongs to, or is the WEIGHT of; or -1.
    int column, predictor  # Of a COEFFICIENT.

# What a predictor moves, and what takes over the part of it that is the same in every row; see PredictorSpec.
cdef struct Target:
    int parameter, carrier, power
    double weight, power_sign

cdef struct Term:
    int constant, parameter
    double coefficient

cdef struct Model:
    Program program
    int size, free, term_count
    int family_free  # The working coordinates of coefficients come after these, as do their parameters.
    Parameter* parameters
    int* owner  # The parameter behind each working coordinate.
    Term terms[MAX_TERMS]
    double intercept[MAX_CONSTANTS]
    double exp_sign[MAX_CONSTANTS]  # 0: the constant is its linear form. Else: this times its exp.
    bint has_scale, has_power
    int onset  # The working coordinate that has that role, or -1.
    Predictor* predictors
    Target* targets
    int branches
    int kinds[MAX_BRANCHES]  # Branches of one kind can change places.

# Link values, each with its derivatives in the one working coordinate that it depends on.
cdef struct Links:
    double value[MAX_PARAMETERS]
    double first[MAX_PARAMETERS]
    double second[MAX_PARAMETERS]
    int slot[MAX_PARAMETERS]

cdef void rescale_time(const Model* model, double log_factor, double* links) noexcept nogil
cdef void to_links(const Model* model, const Frame* frame, const double* w, Links* links) noexcept nogil
cdef void to_working(const Model* model, const Frame* frame, const double* links, double* w) noexcept nogil
cdef void to_user(const Model* model, const Frame* frame, const double* w, double* values) noexcept nogil
cdef void from_user(const Model* model, const Frame* frame, double* values, double* w) noexcept nogil
cdef void change_to_user(const Model* model, const Frame* frame, const Links* links, double* change) noexcept nogil
cdef void to_constants(const Model* model, const double* links, double* constants) noexcept nogil
cdef void widen_bounds(Model* model) noexcept nogil


cdef inline double confine(const Model* model, const Frame* frame, int slot, double w) noexcept nogil:
    """The nearest value within bounds. Tightly clustered times call for larger warped parameters."""
    cdef const Parameter* parameter = &model.parameters[model.owner[slot]]
    cdef double slack = parameter.knee * max(-3.0 - frame.log_spread, 0.0)
    return min(max(w, parameter.floor - slack), parameter.ceiling + slack)


cdef inline bint is_centred(const Model* model, const Parameter* coefficient) noexcept nogil:
    return model.targets[coefficient.predictor].carrier != -1


cdef inline double time_dimension(const Model* model, int i, const double* links) noexcept nogil:
    cdef const Parameter* parameter = &model.parameters[i]
    return parameter.unit * exp(links[parameter.unit_power]) if parameter.unit_power >= 0 else parameter.unit


cdef inline bint is_multiplier(const Model* model, int slot) noexcept nogil:
    """A pure number whose log a stage adds. Its bounds only keep it a float."""
    cdef const Parameter* parameter = &model.parameters[model.owner[slot]]
    return parameter.role == Role.SHAPE and parameter.knee > 0.0 and parameter.unit == 0.0
