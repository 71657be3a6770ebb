"""What to compare: algorithms, each perhaps at several settings, and how often to run them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from dempo_engine.common.errors import InputError
from dempo_engine.common.formatting import join_words
from dempo_engine.common.names import suggestion
from dempo_engine.common.plain_values import from_plain, to_plain
from dempo_engine.study.search_settings import Algorithm, SearchSettings

ALGORITHM_NAMES: dict[Algorithm, str] = {
    "dempo": "DEMPO",
    "dempo-2008": "DEMPO 2008",
    "nsga2": "NSGA-II",
    "qp": "Markowitz QP",
}
TEST_PROBLEM_KEYS = ("sch", "fon", "kur", "zdt1", "zdt2")
# The values of the paper's table 2.
PAPER_CR = (0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)
PAPER_PC = (0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)
DEFAULT_RUNS = 30
MOST_RUNS = 1000


@dataclass(frozen=True)
class Entrant:
    """An algorithm at one setting. `swept` tells it from its siblings: "cr=0.3"."""

    search: SearchSettings
    swept: str = ""

    @property
    def key(self) -> str:
        return f"{self.search.algorithm} {self.swept}".strip()

    @property
    def name(self) -> str:
        return f"{ALGORITHM_NAMES[self.search.algorithm]} {self.swept}".strip()

    @property
    def deterministic(self) -> bool:
        return self.search.algorithm == "qp"


def entrants_for(
    algorithms: Sequence[str], search: SearchSettings, *, cr: Sequence[float] = (), pc: Sequence[float] = ()
) -> tuple[Entrant, ...]:
    """One entrant an algorithm; or one for each `cr` of `dempo-2008` and each `pc` of `nsga2`."""
    known = join_words(list(ALGORITHM_NAMES))
    if not algorithms:
        raise InputError(f"There is no algorithm to compare. Choose from {known}.")
    sweeps = {"dempo-2008": ("cr", cr), "nsga2": ("pc", pc)}
    for algorithm, (key, values) in sweeps.items():
        if values and algorithm not in algorithms:
            raise InputError(
                f"`{key}` is a setting of {algorithm}. Add that algorithm, or leave `{key}` out."
            )
    entrants = []
    for algorithm in dict.fromkeys(algorithms):
        if algorithm not in ALGORITHM_NAMES:
            hint = suggestion(algorithm, ALGORITHM_NAMES)
            raise InputError(f'"{algorithm}" is not an algorithm to compare: there are {known}.{hint}')
        key, values = sweeps.get(algorithm, ("", ()))
        changes = [{key: value} for value in dict.fromkeys(values)] or [{}]
        for change in changes:
            own = from_plain(SearchSettings, to_plain(search) | change | {"algorithm": algorithm})
            entrants.append(Entrant(own, f"{key}={change[key]:g}" if len(changes) > 1 else ""))
    return tuple(entrants)


def settings_of_run(entrant: Entrant, number: int) -> SearchSettings:
    """Run 0 has the entrant's own seed, and each later run the next."""
    return replace(entrant.search, seed=entrant.search.seed + number)
