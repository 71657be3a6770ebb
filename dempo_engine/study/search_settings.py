"""The `[search]` section of a study."""

from dataclasses import dataclass, field
from typing import Literal

Algorithm = Literal["auto", "dempo", "dempo-2008", "nsga2", "qp"]
Effort = Literal["quick", "standard", "thorough"]


@dataclass(frozen=True, kw_only=True)
class SearchSettings:
    algorithm: Algorithm = "auto"
    effort: Effort = "standard"
    points: int = field(default=100, metadata={"min": 2, "max": 1000})
    seed: int = field(default=1, metadata={"min": 0})

    # For `dempo-2008` and `nsga2`; the defaults are the paper's (table 1, section 4.4).
    population: int = field(default=100, metadata={"min": 4, "max": 5000})
    generations: int = field(default=500, metadata={"min": 1})
    f: float = field(default=0.3, metadata={"above": 0, "max": 2})
    cr: float = field(default=0.3, metadata={"min": 0, "max": 1})
    pc: float = field(default=0.7, metadata={"min": 0, "max": 1})
