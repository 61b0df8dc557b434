from lifecore.codes cimport Method
from lifecore.engine.arrays cimport readable
from lifecore.engine.compiled cimport CompiledModel
from lifecore.engine.evaluator cimport Extent
from lifecore.engine.pool cimport Pool, drain, take
from lifecore.engine.search cimport Embedding, EmbeddingTerm, Node


cdef class Plan:
    """The models to search, each after its sub-models.

    Parameters
    ----------
    nodes : sequence of NodeSpec
    method : Method
    em_base, em_tilt
        For EM: the last model with its tilt fixed at 1, and the index of that parameter.
    """

    def __cinit__(self, nodes, int method, CompiledModel em_base=None, int em_tilt=0):
        cdef CompiledModel model
        if not nodes or (method == Method.EM) != (em_base is not None):
            raise ValueError("a plan needs a model, and EM needs its base")
        self.specs = tuple(nodes)
        self.count, self.method, self.em_base, self.em_tilt = len(nodes), method, em_base, em_tilt
        self.is_quick = all([node.start_count <= 1 for node in self.specs])
        self.nodes = <Node*>take(&self.pool, self.count * sizeof(Node))
        for k, node in enumerate(self.specs):
            model, points, chosen = node.model, node.unit_points, 0 if node.chosen is None else len(node.chosen)
            enough = len(points) >= max(node.start_count - chosen, 1)
            if not enough or not all([0 <= embedding.child < k for embedding in node.embeddings]):
                raise ValueError("a node's starts or sub-models do not fit its model")
            widen(&self.extent, &model.extent)
            self.has_onset |= model.model.onset >= 0
            self.nodes[k] = Node(
                &model.model, read_embeddings(&self.pool, node.embeddings), len(node.embeddings), node.start_count,
                readable(points, len(points) * model.model.free), chosen,
                readable(node.chosen, chosen * (model.model.free + 1)), node.takes_zeros, node.patience,
            )

    def __dealloc__(self):
        drain(&self.pool)


cdef void widen(Extent* extent, const Extent* other) noexcept:
    extent.workspace, extent.constants = max(extent.workspace, other.workspace), max(extent.constants, other.constants)
    extent.coefficients = max(extent.coefficients, other.coefficients)
    extent.columns = max(extent.columns, other.columns)
    extent.dimension, extent.size = max(extent.dimension, other.dimension), max(extent.size, other.size)


cdef const Embedding* read_embeddings(Pool* pool, specs) except NULL:
    cdef Embedding* embeddings = <Embedding*>take(pool, len(specs) * sizeof(Embedding))
    cdef EmbeddingTerm* terms
    for j, spec in enumerate(specs):
        terms = <EmbeddingTerm*>take(pool, len(spec.terms) * sizeof(EmbeddingTerm))
        for i, term in enumerate(spec.terms):
            terms[i] = EmbeddingTerm(
                term.target, term.factor, term.exponent, term.coefficient, term.exponent_weight, term.far_weight
            )
        embeddings[j] = Embedding(spec.child, len(spec.terms), spec.is_limit, spec.is_scout, terms)
    return embeddings
