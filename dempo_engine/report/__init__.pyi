from .committee import pack_pages as pack_pages, write_pdf as write_pdf, write_workbook as write_workbook
from .comparison import write_comparison as write_comparison
from .csv_export import write_allocations as write_allocations, write_trades as write_trades
from .mandate_workbook import write_mandate as write_mandate
from .pdf.marks import PAGE_SIZE as PAGE_SIZE, PageMark as PageMark
from .pdf.pages import Pages as Pages
from .proposals import recommended_of as recommended_of
