from collections.abc import Sequence
from typing import Any

from lifecore.records import Columns, ConstantSpec, Floats, ParameterSpec, PredictorSpec, StageSpec

def elementary(name: str, source: Floats, target: Floats) -> None: ...

class CompiledModel:
    def __init__(
        self,
        tail: Sequence[StageSpec],
        density: Sequence[StageSpec],
        constants: Sequence[ConstantSpec],
        parameters: Sequence[ParameterSpec],
        predictors: Sequence[PredictorSpec] = ...,
        kinds: Sequence[int] = ...,
    ) -> None: ...
    def evaluate(self, function: int, links: Floats, x: Floats) -> Floats: ...
    def invert(self, function: int, links: Floats, values: Floats) -> Floats: ...
    def loglik(self, links: Floats, columns: Columns, derive: bool) -> tuple[float, Any, Any]: ...
    def row_scores(self, links: Floats, columns: Columns) -> tuple[Floats, Floats]: ...
