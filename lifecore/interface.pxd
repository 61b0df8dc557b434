# What the engine, built once, and the kernel, built once per instruction set, agree on.

cdef enum:
    MAX_PARAMETERS = 680  # With a regression's coefficients.
    MAX_CONSTANTS = 128
    MAX_STAGES = 320
    MAX_ARITY = 12  # The constants of a formula. Other stages have two at most.
    LANES = 8  # Row counts are padded to a multiple of this, so that loops have no scalar remainder.

cdef enum RowKind:
    EXACT, RIGHT, LEFT, INTERVAL, ROW_KINDS

# A lifecore.Step that writes register `target` from registers a, b and c. NUMBER and CONSTANT have an index in b.
# STAGE and READ have an Op in b, and in c which of its results they read.
cdef struct Instruction:
    int step
    bint varies  # It depends on z.
    int target, a, b, c

# The program of a FORMULA stage. It leaves the entries of a tape in its first registers.
cdef struct Formula:
    const Instruction* code[2]  # For y and g alone, and with their derivatives.
    int length[2]
    const double* numbers
    int first_register  # Among those of all the chain's formulas.

# One step z -> y of a chain. lifecore.Op names the operations.
cdef struct Stage:
    int op
    int arity
    int constant  # Index of the first of its `arity` constants.
    const Formula* formula

cdef struct Chain:
    int length
    bint joined  # It has branches.
    Stage stages[MAX_STAGES]

cdef struct Program:
    int constants
    int coefficients, predictors  # Of a regression; see Effects.
    int causes  # How many branches a failure can be known to have come from.
    int registers  # Of its formulas together.
    Chain tail  # log x -> log cumulative hazard
    Chain density  # log x -> the log density of log x

# Rows of one kind. Truncation appears as censored rows of negative weight.
cdef struct Segment:
    Py_ssize_t count
    double* z
    double* z_upper  # INTERVAL only.
    double* weight
    Py_ssize_t* origin  # Each row's position in the sample. It is kept only if there are covariates or causes.
    double* exp_z  # NULL, or kept for a table that many climbs read. Then no |z| exceeds 40.

cdef struct Rows:
    Segment segments[4]
    const double* cause  # By position in the sample: the number of a failure's cause, or NaN. It may be NULL.

# A column of the design, by position in the sample. It is read less its centre.
cdef struct Covariate:
    const double* values
    Py_ssize_t stride
    double centre

# A run of coefficients. Their sum with the covariates, times its loading, is added to each constant or to its log.
cdef struct Predictor:
    int first, stop
    double loading[MAX_CONSTANTS]

# A regression's coefficients, and the sums that a likelihood call adds their derivatives to.
cdef struct Effects:
    const Predictor* predictors
    const double* exp_sign  # For each constant: not 0 if predictors act on its log.
    Covariate* covariates  # One for each coefficient.
    const double* coefficients
    double peak  # The highest log density of an exact row, from a call that asks for no derivatives.
    double* gradient
    double* cross  # coefficients x constants
    double* hessian  # coefficients x coefficients; only entries [i, j] with i <= j are written.

# Sums that a likelihood call adds to. Derivatives are in the stages' constants.
cdef struct Totals:
    double value
    double magnitude  # The sum of the terms' sizes, from which the rounding error follows.
    double* gradient  # NULL asks for the value alone.
    double* hessian  # constants x constants; only entries [i, j] with i <= j are written.
    Effects* effects  # If the program has coefficients.

ctypedef void (*Transform)(
    const Program* program, const double* constants, int function, const double* source, double* target,
    Py_ssize_t count, void* workspace
) noexcept nogil

cdef struct Kernel:
    size_t (*workspace_size)(const Program* program) noexcept nogil
    void (*prepare)(void* workspace) noexcept nogil
    void (*loglik)(const Program*, const double* constants, const Rows*, Totals*, void* workspace) noexcept nogil
    Transform evaluate
    Transform invert
    void (*differentiate)(
        const Program*, const double* constants, const double* z, double* u, double* tangents, int count,
        void* workspace
    ) noexcept nogil
    void (*log)(const double* source, double* target, Py_ssize_t count) noexcept nogil
    void (*exp)(const double* source, double* target, Py_ssize_t count) noexcept nogil
    double (*dot)(const double*, const double*, Py_ssize_t count) noexcept nogil
    void (*censor)(const double* time, const unsigned char* failed, double* upper, Py_ssize_t count) noexcept nogil
    Py_ssize_t (*split)(const double*, const double*, Py_ssize_t count, Segment* exact, Segment* right) noexcept nogil
    void (*add_moments)(const Segment* segment, double slope, double origin, double* sums) noexcept nogil
    bint (*solve_damped)(
        const double* matrix, double damping, const double* right, double* x, double* norms, double* scratch, int p
    ) noexcept nogil
