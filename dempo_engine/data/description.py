"""One plain sentence on what a dataset holds."""

from dempo_engine.common.formatting import count, period_words
from dempo_engine.data.dataset import Dataset, History, ScenarioTable


def describe(dataset: Dataset) -> str:
    """For example "64 assets, daily prices, 1 Jun 2018 to 31 May 2023"."""
    assets = count(len(dataset.assets), "asset")
    frequency = f"{dataset.frequency} " if dataset.frequency else ""
    if isinstance(dataset, History):
        first, last = dataset.periods[[0, -1]]
        span = (
            f"{period_words(first)} to {period_words(last)}"
            if dataset.dated
            else f"periods {first} to {last}"
        )
        return f"{assets}, {frequency}{dataset.kind}, {span}"
    if isinstance(dataset, ScenarioTable):
        return f"{assets}, {count(len(dataset.values), frequency + 'scenario')}"
    return f"{assets}, assumed {frequency}returns, volatilities and correlations"
