from .front import Front as Front
from .frontier import solve_problem as solve_problem
from .kernels.progress import (
    COMPILING as COMPILING,
    Compilation as Compilation,
    watching_compilation as watching_compilation,
)
from .rehearsal import REHEARSALS as REHEARSALS
from .run import Aim as Aim, AimKind as AimKind, Portfolio as Portfolio, Run as Run
from .verdict import quality_words as quality_words
