from .front import Front as Front
from .frontier import solve_problem as solve_problem, warm_up as warm_up
from .run import Aim as Aim, AimKind as AimKind, Portfolio as Portfolio, Run as Run
from .verdict import quality_words as quality_words
