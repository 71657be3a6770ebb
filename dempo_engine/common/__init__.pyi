from .arrays import Bools as Bools, Floats as Floats, Ints as Ints
from .errors import (
    AmbiguousInputError as AmbiguousInputError,
    DempoError as DempoError,
    InfeasibleError as InfeasibleError,
    InputError as InputError,
    StoppedError as StoppedError,
)
from .files import WriteError as WriteError, atomic_write as atomic_write, bundled as bundled
from .formatting import (
    DECIMAL as DECIMAL,
    WHOLE as WHOLE,
    capitalised as capitalised,
    count as count,
    in_sentence as in_sentence,
    join_words as join_words,
    percent as percent,
    period_words as period_words,
    written as written,
)
from .monitor import Monitor as Monitor
from .names import NameIndex as NameIndex, name_key as name_key
from .safe_text import delimited as delimited, guarded as guarded, unguarded as unguarded
from .table import BLANK as BLANK, Cell as Cell, CellTone as CellTone, Column as Column, Table as Table
from .threads import core_count as core_count, limit_blas_for_process as limit_blas_for_process
