"""A sheet whose cells are written straight to XML. xlsxwriter writes all the rest of the file.

Its own cell writer looks at each cell for dates, arrays, links and newer functions. Ours have none,
and the looking was half of the workbook's time.
"""

from collections import defaultdict
from xml.sax.saxutils import escape

from xlsxwriter.worksheet import Worksheet

from tasks.publish.exhibits.workbook.layout import column_letters


class CellSheet(Worksheet):  # type: ignore[misc]
    """Rows and columns count from zero, and `look` is the index of a format."""

    def __init__(self) -> None:
        super().__init__()
        self.heights: dict[int, float] = {}
        self._cells: dict[int, dict[int, str]] = defaultdict(dict)

    def put_text(self, row: int, column: int, text: str, look: int) -> None:
        if not text:
            self._cells[row][column] = f's="{look}">'
            return
        if text.startswith("<r>") and text.endswith("</r>"):
            # xlsxwriter would take this for its own XML. In pieces, it is escaped.
            self.write_rich_string(row, column, text[0], text[1], text[2:])
            index = self.table[row][column].string
        else:
            index = self.str_table._get_shared_string_index(text)
        self._cells[row][column] = f's="{look}" t="s"><v>{index}</v>'

    def put_number(self, row: int, column: int, value: float, look: int) -> None:
        self._cells[row][column] = f's="{look}"><v>{float(value)}</v>'

    def put_formula(self, row: int, column: int, formula: str, value: float, look: int) -> None:
        self._cells[row][column] = f's="{look}"><f>{escape(formula)}</f><v>{float(value)}</v>'

    def put_sentence(self, row: int, column: int, formula: str, text: str, look: int) -> None:
        # `package` searches the shared strings for claim numbers, so the words go there too.
        self.put_text(row, column, text, look)
        formula, text = (escape(self._escape_control_characters(x)) for x in (formula, text))
        self._cells[row][column] = f's="{look}" t="str"><f>{formula}</f><v>{text}</v>'

    def _write_dimension(self) -> None:
        last_column = max(map(max, self._cells.values()))
        self.fh.write(f'<dimension ref="A1:{column_letters(last_column)}{max(self._cells) + 1}"/>')

    def _write_sheet_data(self) -> None:
        rows = []
        for row, cells in sorted(self._cells.items()):
            height = f' ht="{self.heights[row]}" customHeight="1"' if row in self.heights else ""
            xml = [f'<c r="{column_letters(n)}{row + 1}" {cells[n]}</c>' for n in sorted(cells)]
            rows.append(f'<row r="{row + 1}"{height}>{"".join(xml)}</row>')
        self.fh.write(f"<sheetData>{''.join(rows)}</sheetData>")
