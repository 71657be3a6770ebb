"""What each figure means in one study, with its own numbers."""

from collections.abc import Iterator

from dempo_engine.analysis.figures import cost_words
from dempo_engine.analysis.ratio import ratio_help, ratio_label
from dempo_engine.common.formatting import join_words
from dempo_engine.risk.registry import MEASURES
from dempo_engine.study.problem import Problem


def definitions(problem: Problem) -> Iterator[tuple[str, str]]:
    risk, scenarios = problem.study.risk, len(problem.scenarios.returns)
    paper = risk.convention == "2008"
    invested = (
        "The exponential of the weighted log-returns, less 1"
        if paper
        else "The weighted sum of simple returns"
    )
    yield "Convention", "Krink and Paterlini (2008)" if paper else "Standard"
    yield (
        "Return in a scenario",
        f"{invested}, plus any return on cash, less one holding period's part of the trading costs.",
    )
    lead = ", less the benchmark's" * risk.relative
    yield risk.return_label, f"The mean return over the {scenarios:,} scenarios{lead}."
    for measure in map(risk.get, MEASURES):
        if measure.uses_covariance and problem.scenarios.stated_covariance is not None:
            yield (
                measure.label,
                f"The square root of the variance of the return{lead}, under the stated covariance.",
            )
        else:
            yield measure.label, measure.definition(scenarios)
    yield "Contribution", "A holding's own part of the portfolio's risk (Euler's allocation)."
    yield ratio_label(problem.measure), ratio_help(problem)
    if problem.limits.benchmark is not None:
        yield (
            "Against the benchmark",
            "Active return is the mean of the lead over it, tracking error the volatility of that lead, and "
            "the information ratio the one over the other. Beta is the covariance with it over its variance.",
        )
    if (per_year := problem.scenarios.horizon.per_year) and per_year != 1:
        how = "compounded to a year" if per_year < 1 else f"times {per_year:.4g}"
        scaled = join_words([kind.name for kind in MEASURES.values() if kind.scales_with_time])
        yield (
            "Annualised",
            f"The return of a holding period, {cost_words(problem)}, {how}. {scaled}: by the square root "
            "of time. Other measures are never annualised.",
        )
