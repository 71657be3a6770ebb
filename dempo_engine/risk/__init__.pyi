from .registry import MEASURES as MEASURES
from .tail import TailMeasure as TailMeasure
