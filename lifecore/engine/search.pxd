# The global search. A plan lists a family's sub-models before it; each is searched once, and its
# optima seed the families that contain it.

from lifecore.engine.evaluator cimport Extent
from lifecore.engine.model cimport Model
from lifecore.engine.newton cimport Climber, Mode
from lifecore.engine.pool cimport Pool
from lifecore.engine.rows cimport Table
from lifecore.engine.slices cimport Walker

cdef enum:
    MAX_MODES = 16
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
    bint takes_zeros
    double patience

# What the search found for one node, best first.
cdef struct Findings:
    int count
    bint saw_spike
    Mode modes[MAX_MODES]

cdef struct Search:
    Climber c
    Walker walker
    Table full, coarse
    const Node* nodes
    int node_count
    Findings* findings
    Findings rough  # One node's optima on the thinned sample, while they are taken to the full one.
    bint inverse_ready  # c.here is the best mode, and c.covariance its inverse information.

cdef int equip_search(
    Search* s, Pool* pool, const Extent* extent, const Node* nodes, int node_count, int threads
) except -1
cdef void search_node(Search* s, int k, const double* starts, int start_count, bint spread_starts) noexcept nogil
cdef void search_all(Search* s, const double* starts, int start_count, bint spread_starts) noexcept nogil


cdef inline bint causes_fit(const Search* s, int k) noexcept nogil:
    """Whether node k has a part for every known cause, if it uses them."""
    return not 0 < s.nodes[k].model.program.causes < s.full.frame.causes


cdef inline bint is_floor(const Search* s, int k, const Embedding* embedding) noexcept nogil:
    """Whether the child has an optimum that node k must reach.

    One that ignores known causes has an easier task, and a threshold at the first failure is the foot of a spike.
    """
    cdef const Model* child = s.nodes[embedding.child].model
    cdef const Findings* found = &s.findings[embedding.child]
    cdef int causes = s.nodes[k].model.program.causes
    if embedding.is_scout or found.count == 0 or causes and s.full.frame.causes and child.program.causes != causes:
        return False
    return child.onset < 0 or found.modes[0].w[child.onset] < 12.0
