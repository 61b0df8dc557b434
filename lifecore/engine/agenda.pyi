from collections.abc import Sequence
from typing import final

from lifecore.engine.plan import Plan

@final
class Agenda:
    def __init__(self, plan: Plan, wanted: Sequence[bool], settled: Sequence[bool]) -> None: ...
