from .committee import write_workbook as write_workbook
from .comparison import write_comparison as write_comparison
from .csv_export import write_allocations as write_allocations, write_trades as write_trades
from .mandate_workbook import write_mandate as write_mandate
