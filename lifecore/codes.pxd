# Integer codes that Python and compiled code share.

# Stages. u = log(-log S), v = log(-log F), t = logit F.
cpdef enum Op:
    SHIFT, SCALE, HOLD, RELEASE
    U_TO_T, V_TO_T, T_TO_U, T_TO_V, FLIP
    SUSHILA, GWG, LINEAR_HAZARD, NORMAL, GAMMA, BETA
    POISSON, LOGARITHMIC, TRANSMUTED
    NEGATE, THRESHOLD, CURE, PROMOTION, SIGNED_GROWTH
    PRENTICE, FORMULA, LOG_EXPREL  # The last occurs only inside a formula.
    # Two branches are written FORK, the first, BRANCH, the second, and one of the three joins.
    FORK, FORK_CAUSE, BRANCH, MIX, MIX_DENSITIES, COMPETE
    EXTREME_DENSITY, LOGISTIC_DENSITY, NORMAL_DENSITY, GAMMA_DENSITY, BETA_DENSITY, PRENTICE_DENSITY

# What an instruction of a formula does to a block.
cpdef enum Step:
    NUMBER, CONSTANT, INPUT, COPY
    ADD, SUBTRACT, MULTIPLY, MULTIPLY_ADD, RECIPROCAL
    EXP, EXPM1, LOG, LOG1P, SIN, COS, ATAN
    STAGE  # Run a stage that has no constants, and read one of its y, f_z, g_z and g_zz.
    READ  # Read another.

# Functions of x. The kernel inverts CDF, SF and LOG_CUMHAZARD.
cpdef enum Function:
    PDF, LOGPDF, CDF, LOGCDF, SF, LOGSF, HAZARD, LOG_HAZARD, CUMHAZARD, LOG_CUMHAZARD, REVERSED_HAZARD
    LOGPDF_OF_LOG  # The log density of log x.
    ON_LOG_TIME = 64  # Added to a function: it takes, or its inverse gives, log x.

# How a working coordinate maps to a parameter's link scale.
cpdef enum Role:
    SHAPE, POWER, LOCATION
    ONSET  # A threshold, which stays below the first failure.
    WEIGHT  # The logit of a part's share of what the earlier parts leave.
    RATE  # Any real number, which a change of unit multiplies.
    COEFFICIENT  # Of a covariate; a change of unit multiplies it too.

cpdef enum Status:
    REGULAR, BOUNDARY, UNIDENTIFIED, UNBOUNDED, FAILED

# Why a fit has its status, where there is more than one way to it.
cpdef enum Reason:
    NO_REASON, BELOW_SPIKE, STILL_RISING, NEAR_LIMIT, EM_STALLED
    EMPTY, BAD_TIME, BAD_EVENT, BAD_WEIGHT, BAD_WINDOW, NO_FAILURES, NO_SURVIVORS
    ZERO_TIME, NO_FINITE_START, UNSUPPORTED_ROWS, NO_EXPOSURE, BAD_COVARIATE, BAD_CAUSE

# What a verdict says of one parameter.
cpdef enum Fate:
    SETTLED, FALLS, RISES, FLAT

cpdef enum Method:
    MLE, MPS, EM

# Columns of a fit's record, after which come link values, fates and the covariance.
cpdef enum Column:
    LOGLIK, STATUS, REASON, SIZE, DETAIL, EVALUATIONS, HEADER
