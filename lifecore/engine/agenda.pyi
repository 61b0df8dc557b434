from collections.abc import Callable, Sequence

from lifecore.engine.fitter import Fitter
from lifecore.records import Floats

def search_nodes(
    leader: Fitter,
    wanted: Sequence[bool],
    settled: Sequence[bool],
    threads: int,
    read: Callable[[int, list[Floats]], object],
) -> None: ...
