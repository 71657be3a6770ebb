from .measure import Measure as Measure
from .registry import MEASURES as MEASURES
from .settings import RiskSettings as RiskSettings
from .tail import TailMeasure as TailMeasure
