from .currency_setup import (
    currencies_matter as currencies_matter,
    likely_bases as likely_bases,
    likely_currencies as likely_currencies,
    with_currencies as with_currencies,
    with_rate_column as with_rate_column,
)
from .detectors.sufficiency import unusable as unusable
from .finding import Finding as Finding, Remedy as Remedy, Severity as Severity
from .findings import correction_sentence as correction_sentence, find_doubts as find_doubts
from .jump_question import open_jumps as open_jumps, with_jumps_corrected as with_jumps_corrected
from .overview import Overview as Overview, levels as levels, rebased as rebased
from .refresh import carry_over as carry_over
from .review import DataReview as DataReview, review_of as review_of
