from .conversion import quote_words as quote_words
from .currencies import CURRENCIES as CURRENCIES, MINOR_UNITS as MINOR_UNITS, as_code as as_code
from .dataset import (
    Assumptions as Assumptions,
    Dataset as Dataset,
    History as History,
    ScenarioTable as ScenarioTable,
)
from .description import describe as describe
from .periods import Period as Period, coarser_frequencies as coarser_frequencies, period_at as period_at
from .reading.assumptions.matrix import MissingCorrelationsError as MissingCorrelationsError
from .reading.assumptions.table import headed_assumptions as headed_assumptions
from .reading.cells.date_text import date_readings as date_readings
from .reading.cells.numbers import parse_number as parse_number
from .reading.context import LayoutError as LayoutError
from .reading.grids.grid import column_letters as column_letters
from .reading.grids.limits import TooLargeError as TooLargeError
from .reading.options import (
    ASSET_TABLE_OPTIONS as ASSET_TABLE_OPTIONS,
    DATA_OPTIONS as DATA_OPTIONS,
    Option as Option,
)
from .reading.reader import read_data as read_data
from .selection import benchmark_name as benchmark_name, investable_assets as investable_assets
from .selection_settings import (
    BadValue as BadValue,
    ExchangeRate as ExchangeRate,
    Quote as Quote,
    Selection as Selection,
    Split as Split,
)
from .settings import (
    AssetTableSettings as AssetTableSettings,
    DataSettings as DataSettings,
    FileSettings as FileSettings,
    Frequency as Frequency,
)
from .typed_assumptions import TypedAssumptions as TypedAssumptions
