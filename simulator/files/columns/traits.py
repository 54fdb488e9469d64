"""Questions about columns that several of the guesses at their roles ask."""

from simulator.files.cells import headings
from simulator.files.cells.cell import Cell, is_number, mostly
from simulator.files.cells.dates import without_clock
from simulator.files.cells.labels import per_year, split_heading
from simulator.files.tables.body import Body
from simulator.files.tables.table import combined


def has_repeats(body: Body, columns: list[int]) -> bool:
    """Whether some of the sampled rows agree in all these columns, but for the time of day."""
    codes = (body.column(column, body.sampled).mapped(without_clock).codes for column in columns)
    different = combined(len(body.sampled), codes).max() + 1
    return bool(different < len(body.sampled))


def names_counts(name: str) -> bool:
    """Whether a heading speaks of counts, as "deaths", "number" and "0-14" do."""
    return headings.QUANTITY(name) or headings.COUNT(name) or split_heading(name) is not None


def is_age_unit(body: Body, column: int) -> bool:
    """Whether the column says what another's ages are counted in."""
    name = body.names[column]
    if not headings.AGE(name):
        return False
    if headings.UNIT(name):
        return True

    def is_unit(cell: Cell) -> bool:
        if is_number(cell):  # a code, under a heading such as "age type"
            return headings.TYPE(name)
        return per_year(cell) is not None and str(cell).isalpha()

    return mostly(is_unit, body.sample(column)[:20])
