from collections.abc import Sequence

from lifecore.engine.compiled import CompiledModel
from lifecore.records import NodeSpec

class Plan:
    def __init__(
        self, nodes: Sequence[NodeSpec], method: int, em_base: CompiledModel | None = ..., em_tilt: int = ...
    ) -> None: ...
