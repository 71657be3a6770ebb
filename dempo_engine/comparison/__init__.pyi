from .attainment import staircase as staircase
from .results import Comparison as Comparison, compare as compare
from .settings import (
    ALGORITHM_NAMES as ALGORITHM_NAMES,
    DEFAULT_RUNS as DEFAULT_RUNS,
    MOST_RUNS as MOST_RUNS,
    PAPER_CR as PAPER_CR,
    PAPER_PC as PAPER_PC,
    TEST_PROBLEM_KEYS as TEST_PROBLEM_KEYS,
    Entrant as Entrant,
    entrants_for as entrants_for,
)
from .subject import Caption as Caption, StudySubject as StudySubject, Subject as Subject
from .tables import (
    INDICATORS as INDICATORS,
    indicator_table as indicator_table,
    runs_table as runs_table,
    summary_table as summary_table,
)
from .testbed import TEST_PROBLEMS as TEST_PROBLEMS
from .trials import LiveFronts as LiveFronts
from .wording import notes as notes, verdict as verdict
