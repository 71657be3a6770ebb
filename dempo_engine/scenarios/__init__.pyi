from .build import MOST_SCENARIOS as MOST_SCENARIOS
from .forecasts import HIGHEST_FORECAST as HIGHEST_FORECAST, check_forecast as check_forecast
from .horizon import horizon_of as horizon_of, row_words as row_words
from .scenario_set import Scenarios as Scenarios
from .settings import ForecastSettings as ForecastSettings, View as View
