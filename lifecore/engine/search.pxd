# The global search. A plan lists a family's sub-models before it; each is searched once, and its
# optima seed the families that contain it.
#
# A node is first explored, on a sketch of the sample if there is one. It is settled when its fit is needed: its optima
# are finished on all the rows, and it is lifted to the height of its sub-models.

from libc.math cimport INFINITY

from lifecore.engine.evaluator cimport Evaluator, Extent
from lifecore.engine.findings cimport Findings, best_height
from lifecore.engine.model cimport Model
from lifecore.engine.newton cimport Climber, Effort
from lifecore.engine.pool cimport Pool
from lifecore.engine.rows cimport Table
from lifecore.engine.slices cimport Walker
from lifecore.engine.strides cimport Path
from lifecore.interface cimport Program

cdef enum:
    FAR = -2

# One term of a parent's link value: coefficient * factor * exp(exponent_weight * exponent + far_weight * far).
# far is the log of a number that runs to infinity; the factor is a link value of the child, far or 1.
cdef struct EmbeddingTerm:
    int target, factor, exponent
    double coefficient, exponent_weight, far_weight

cdef struct Embedding:
    int child, term_count
    bint is_limit
    bint is_scout  # The child only suggests starts. Its optimum may lie on the side of a spike, so it is no floor.
    const EmbeddingTerm* terms

cdef struct Node:
    const Model* model
    const Embedding* embeddings
    int embedding_count, start_count
    const double* unit_points
    int chosen_count  # The first starts are these, and not unit points: each is its kind, and then working coordinates.
    const double* chosen
    bint takes_zeros
    double patience

# What the search found for one node.
cdef struct Result:
    Findings rough, settled
    bint is_settled
    bint levels_off  # The best mode is a maximum, but a ridge leaves it at nearly the same height.
    double promise  # The greatest rough height of the node or of a sub-model.
    double reach  # A sub-model that promises less cannot matter to the settled fit.

# The forms of the loaded sample.
cdef struct Tables:
    const Table* full
    const Table* merged  # These two may be the one before.
    const Table* sketch
    const Table* ground  # On which nodes are settled: `merged` if that has every row, and otherwise `full`.

cdef struct Search:
    Climber c
    Walker walker
    Path path
    double* weakest  # The direction in which a maximum is least determined.
    double* kept  # The end of a climb, while the search looks past it.
    Tables tables
    const Node* nodes
    int node_count
    Result* results
    const Model* converged  # If not NULL, c.here is this model's best mode, and c.covariance its inverse information.

cdef int equip_search(
    Search* s, Pool* pool, const Extent* extent, const Node* nodes, int node_count, int threads
) except -1
cdef void place_spread_start(Evaluator* e, const Node* node, int i, double* w) noexcept nogil
cdef int climb_soundly(Search* s, const Effort* effort) noexcept nogil
cdef int try_start(Search* s, int k, Findings* found, double bar) noexcept nogil
cdef const Table* scene_of(const Search* s, int k) noexcept nogil
cdef void explore_node(Search* s, int k, const double* starts, int start_count, bint spread_starts) noexcept nogil
cdef void settle_node(Search* s, int k) noexcept nogil
cdef void search_all(Search* s, const double* starts, int start_count, bint spread_starts) noexcept nogil


cdef inline bint causes_fit(const Search* s, int k) noexcept nogil:
    """Whether node k has a part for every known cause, if it uses them."""
    return not 0 < s.nodes[k].model.program.causes < s.tables.full.frame.causes


cdef inline bint is_rowwise(const Search* s, int k) noexcept nogil:
    """Whether each row has covariates or a cause of its own, so that no two can be merged."""
    cdef const Program* program = &s.nodes[k].model.program
    return program.coefficients or program.causes and s.tables.full.frame.causes


cdef inline const Table* finest_scene(const Search* s, int k) noexcept nogil:
    """The most faithful table that is quick to climb on, if there is any."""
    return s.tables.full if is_rowwise(s, k) else s.tables.merged


cdef inline double limit_tolerance(const Search* s) noexcept nogil:
    """A maximum that stands no higher than this above a limit of the family cannot be told from it."""
    return 1e-4 * min(s.tables.ground.frame.evidence, 1.0)


cdef inline bint is_floor(const Search* s, int k, const Embedding* embedding) noexcept nogil:
    """Whether node k must reach the child's height. One that ignores known causes has an easier task."""
    cdef int causes = s.nodes[k].model.program.causes
    if causes and s.tables.full.frame.causes and s.nodes[embedding.child].model.program.causes != causes:
        return False
    return not embedding.is_scout


cdef inline double floor_height(const Model* child, const Findings* found) noexcept nogil:
    """A threshold at the first failure is the foot of a spike, and no height that others must reach."""
    if found.count and child.onset >= 0 and found.modes[0].w[child.onset] >= 12.0:
        return -INFINITY
    return best_height(found)


cdef inline bint is_close_floor(const Search* s, int k, const Embedding* embedding) noexcept nogil:
    """Whether the child is settled with node k. On a large sample, one that is far below it is not."""
    return is_floor(s, k, embedding) and s.results[embedding.child].promise > s.results[k].reach
