"""What the reader refuses, set well above real use. The manual states the same figures."""

FILE_BYTES = 20 * 10**9
"""A file on disk, and a gzip file once unpacked."""
GZIP_RATIO = 200
"""How many times its own size a gzip file may unpack to, once past 100 MB. Tables reach 5 to 30."""
ROWS = 200_000_000
WORKBOOK_BYTES = 10**9
"""A workbook once unpacked. Unlike other files, it is held in memory whole."""
SHEET_CELLS = 50_000_000
"""The rectangle from A1 to a sheet's last filled row and column."""
COLUMNS = 2_000
CELL_CHARACTERS = 32_767
"""The most that a spreadsheet's cell holds."""
LINE_CHARACTERS = 2_000_000
HEADER_ROWS = 100
"""How far down the headers are looked for, unless a column map gives `header_row`."""
FINDINGS_LISTED = 1_000
"""Of one kind in one column of one sheet. The rest are counted."""
