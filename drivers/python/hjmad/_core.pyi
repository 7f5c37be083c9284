from collections.abc import Sequence
from typing import Any

from ._space import Parameter

version: str

class Search:
    def __init__(
        self,
        parameters: list[Parameter],
        constraints: int = 0,
        noisy: bool = False,
        seed: int = 1,
        batch: int | None = None,
        asynchronous: bool = False,
        workers: int = 1,
        paper: dict[str, float] | None = None,
        without: str = "",
    ) -> None: ...
    def ask(self, count: int, budget: int | None = None) -> list[tuple[int, list[float]]]: ...
    def tell(self, id: int, value: float, constraints: Sequence[float]) -> None: ...
    def best(self) -> dict[str, Any] | None: ...
    def exhausted(self) -> bool: ...
    def iterations(self) -> int: ...
    def failures(self) -> int: ...
    def evaluations(self) -> int: ...
