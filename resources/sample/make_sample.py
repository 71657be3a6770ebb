"""Makes the sample's prices and book: `python resources/sample/make_sample.py [FOLDER]`.

Every company and number is invented. A day's return is a market move, a sector move and a move of
the company's own, all Student-t, with volatility that clusters and rises after falls, two bear
markets, and rare jumps on news. Some companies do better than others for all five years, so there is
something to find. Real markets are seldom so kind.
"""

import csv
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dempo_engine.common.arrays import Dates, Floats

SEED = 2008
DAYS_A_YEAR = 252
BENCHMARK = "Simulated Index"
HOLDINGS = 12
# A year: the average company's growth, and the standard deviation of the lasting leads over it.
GROWTH, LASTING_LEAD = 0.06, 0.06
DAYS_SINCE_REBALANCING = 63


class Sector(NamedTuple):
    beta: float
    # A year's volatility of the sector's own factor.
    volatility: float
    companies: str


SECTORS = {
    "Financials": Sector(
        1.2,
        0.12,
        "Aldermoor Bank, Brennick Assurance, Corvane Capital, Dunhallow Trust, Estermark Bank, "
        "Farrowgate Life, Gildersea Exchange, Halvane Credit",
    ),
    "Technology": Sector(
        1.3,
        0.16,
        "Axelune Software, Bitharrow Systems, Cirravel Cloud, Dyneth Micro, Elquara Data, "
        "Fenwright Robotics, Glyphane Optics, Hexmoor Security",
    ),
    "Health care": Sector(
        0.7,
        0.10,
        "Amberlyn Pharma, Belcarra Medical, Cytherne Bio, Dovanne Diagnostics, Elmsworth Clinics, "
        "Florizane Labs, Genthara Devices",
    ),
    "Industrials": Sector(
        1.1,
        0.08,
        "Arkendale Engineering, Brask Aerospace, Caldermere Rail, Drummock Marine, Eastwold Freight, "
        "Forgeholm Tools, Garrowby Lifts, Holtrane Cables",
    ),
    "Consumer": Sector(
        0.75,
        0.08,
        "Applegarth Foods, Birchmere Stores, Calloway Brewing, Dellacourt Fashion, Everholt Hotels, "
        "Fairmead Dairies, Greyling Motors, Hearthwell Home",
    ),
    "Energy": Sector(
        0.9, 0.20, "Ardveck Petroleum, Borealta Gas, Cressmoor Offshore, Duskwater Refining, Eolmark Wind"
    ),
    "Materials": Sector(
        1.1,
        0.14,
        "Ashkeld Mining, Brimhurst Chemicals, Copperlode Metals, Dolmere Cement, Elderpine Paper, "
        "Ferrowick Steel",
    ),
    "Utilities": Sector(
        0.5, 0.10, "Avonmere Water, Brightfell Power, Cairnhead Hydro, Denholt Grid, Embervale Heat"
    ),
    "Telecoms": Sector(
        0.65, 0.10, "Aerlune Mobile, Beaconry Towers, Chimewell Telecom, Dashmere Fibre, Echovale Media"
    ),
}
# The volatility of a company's own moves, and its weight in the index.
SIZES = {"Large": (0.14, 6.0), "Mid": (0.19, 2.5), "Small": (0.25, 1.0)}
# First day, length in days, and the market's fall.
BEAR_MARKETS = ((290, 70, -0.22), (905, 14, -0.13))


def trading_days() -> Dates:
    days = np.arange("2021-01-01", "2026-01-01", dtype="datetime64[D]")
    holidays = [f"{year}-{day}" for year in range(2021, 2026) for day in ("01-01", "05-01", "12-25", "12-26")]
    return days[np.is_busday(days, holidays=np.array(holidays, dtype="datetime64[D]"))]


def fat_tailed(random: np.random.Generator, shape: int | tuple[int, int]) -> Floats:
    """Student-t draws with the volatility of one day in a year of volatility 1."""
    return random.standard_t(5, shape) * np.sqrt(3 / 5 / DAYS_A_YEAR)


def market(random: np.random.Generator, days: int) -> tuple[Floats, Floats]:
    """The market's log-returns, and each day's volatility as a multiple of the usual."""
    moves, nerves = fat_tailed(random, days), np.ones(days)
    drift = np.zeros(days)
    for first, length, fall in BEAR_MARKETS:
        drift[first : first + length] = np.log1p(fall) / length
    for day in range(days):
        moves[day] = 0.13 * nerves[day] * moves[day] + drift[day]
        shock = moves[day] ** 2 * DAYS_A_YEAR / 0.13**2
        if day + 1 < days:
            nerves[day + 1] = np.sqrt(
                0.04 + (0.12 if moves[day] < 0 else 0.02) * shock + 0.88 * nerves[day] ** 2
            )
    return moves, nerves


def simulate_prices(random: np.random.Generator, sectors: list[str], sizes: list[str], days: int) -> Floats:
    count = len(sectors)
    moves, nerves = market(random, days - 1)
    factors = {name: sector.volatility * fat_tailed(random, days - 1) for name, sector in SECTORS.items()}
    beta = np.array([SECTORS[sector].beta for sector in sectors]) * random.uniform(0.8, 1.2, count)
    own = np.array([SIZES[size][0] for size in sizes]) * np.sqrt(beta) * fat_tailed(random, (days - 1, count))
    news = (random.random(own.shape) < 1 / DAYS_A_YEAR) * random.normal(-0.015, 0.06, own.shape)
    apart = (np.column_stack([factors[sector] for sector in sectors]) + own) * np.sqrt(nerves)[:, None]
    returns = moves[:, None] * beta + apart + news
    returns += random.normal(0, LASTING_LEAD, count) / DAYS_A_YEAR
    # Only the market's mean is pinned: were a company's, its good years would foretell bad ones.
    returns += (GROWTH / DAYS_A_YEAR - returns.mean()) * beta / beta.mean()
    start = np.exp(random.uniform(np.log(25), np.log(240), count))
    return np.round(start * np.exp(np.vstack([np.zeros(count), returns.cumsum(axis=0)])), 2)


def held_book(sectors: list[str], prices: Floats) -> Floats:
    """The first names of each sector, set to equal weights a quarter ago and left to drift."""
    ranks = [sectors[:place].count(sector) for place, sector in enumerate(sectors)]
    held = np.argsort(ranks, kind="stable")[:HOLDINGS]
    values = np.zeros(len(sectors))
    values[held] = prices[-1, held] / prices[-1 - DAYS_SINCE_REBALANCING, held]
    # Rounding the running total keeps the sum at one.
    return np.diff(np.round(values.cumsum() / values.sum(), 4), prepend=0)


def write_table(path: Path, header: list[str], rows: list[list[str]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream, lineterminator="\n").writerows([header, *rows])


def make_sample(folder: Path) -> None:
    random = np.random.default_rng(SEED)
    sector_of = {name: sector for sector, about in SECTORS.items() for name in about.companies.split(", ")}
    names, sectors = list(sector_of), list(sector_of.values())
    sizes = [str(size) for size in random.choice(list(SIZES), len(names), p=(0.4, 0.35, 0.25))]
    days = trading_days()
    prices = simulate_prices(random, sectors, sizes, len(days))
    index = 1000 * np.average(prices / prices[0], axis=1, weights=[SIZES[size][1] for size in sizes])
    book = held_book(sectors, prices)
    order = np.argsort(names)
    write_table(
        folder / "simulated-prices.csv",
        ["Date", *(names[i] for i in order), BENCHMARK],
        [
            [str(day), *(f"{price:.2f}" for price in (*row[order], level))]
            for day, row, level in zip(days, prices, index, strict=True)
        ],
    )
    write_table(
        folder / "simulated-book.csv",
        ["asset", "Sector", "Size", "current", "price"],
        [[names[i], sectors[i], sizes[i], f"{book[i]:g}", f"{prices[-1, i]:.2f}"] for i in order],
    )


if __name__ == "__main__":
    make_sample(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
