"""How long a large CSV file takes to load, as a ratio to `pandas.read_csv` on the same file.

    python -m benchmarks.reading [--assets 2000] [--rows 5000] [--repeats 3] [--only NAME]

Times are the least CPU seconds of the repeats. pandas is told the separator, the marks and the rows to
skip; DEMPO works them out, and also parses the dates and checks every figure.
"""

import argparse
import csv
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dempo_engine.data.dataset import History
from dempo_engine.data.reading.reader import read_data
from dempo_engine.data.settings import DataSettings


def simulated_prices(assets: int, rows: int) -> pd.DataFrame:
    moves = np.random.default_rng(1).normal(0.0003, 0.015, (rows, assets))
    dates = pd.bdate_range("2004-01-01", periods=rows, name="Date")
    return pd.DataFrame(100 * np.exp(moves.cumsum(axis=0)), dates, [f"S{n}" for n in range(assets)])


def write_plain(prices: pd.DataFrame, path: Path) -> dict[str, Any]:
    prices.round(4).to_csv(path)
    return {}


def write_all_digits(prices: pd.DataFrame, path: Path) -> dict[str, Any]:
    prices.to_csv(path)
    return {}


def write_german(prices: pd.DataFrame, path: Path) -> dict[str, Any]:
    """A title, newest first, and a fifth of the cells missing."""
    starts = np.linspace(0, 0.4 * len(prices), prices.shape[1])
    late = prices.round(4).mask(np.arange(len(prices))[:, None] < starts)
    path.write_text("Schlusskurse\n\n")
    late[::-1].to_csv(path, mode="a", sep=";", decimal=",", na_rep="#N/A", date_format="%d.%m.%Y")
    return {"sep": ";", "decimal": ",", "skiprows": 2}


def write_quoted(prices: pd.DataFrame, path: Path) -> dict[str, Any]:
    prices.round(4).to_csv(path, quoting=csv.QUOTE_ALL)
    return {}


def write_stacked(prices: pd.DataFrame, path: Path) -> dict[str, Any]:
    dates = prices.index.strftime("%Y-%m-%d").tolist()
    with path.open("w") as stream:
        stream.write("date,symbol,close\n")
        for name, column in prices.round(4).items():
            stream.writelines(
                f"{day},{name},{price}\n" for day, price in zip(dates, column.tolist(), strict=True)
            )
    return {}


WRITERS = {
    "plain": write_plain,
    "all-digits": write_all_digits,
    "german": write_german,
    "quoted": write_quoted,
    "stacked": write_stacked,
}


def least_seconds(work: Callable[[], object], repeats: int) -> float:
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        seconds.append(time.process_time() - start)
    return min(seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--assets", type=int, default=2000)
    parser.add_argument("--rows", type=int, default=5000)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--only", choices=WRITERS, action="append")
    args = parser.parse_args()
    prices = simulated_prices(args.assets, args.rows)
    print("| File | MB | pandas, s | DEMPO, s | Ratio |\n|---|---|---|---|---|")
    for name in args.only or WRITERS:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "prices.csv")
            options = WRITERS[name](prices, path)
            read = partial(read_data, DataSettings(files=(path,)))
            data = read()
            if not isinstance(data, History) or not np.allclose(data.values[-1], prices.iloc[-1], atol=1e-4):
                raise SystemExit(f"{name} was misread")
            peer = least_seconds(partial(pd.read_csv, path, **options), args.repeats)
            own = least_seconds(read, args.repeats)
            print(
                f"| {name} | {path.stat().st_size / 1e6:.0f} | {peer:.2f} | {own:.2f} | {own / peer:.1f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
