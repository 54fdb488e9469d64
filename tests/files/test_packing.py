import datetime
import gzip
import io
import zipfile

import pytest
import xlwt

from simulator.errors import AmbiguousInput, InputError, LimitError
from simulator.files.observations import read_observations
from simulator.files.tables import packing, table
from simulator.files.tables.table import read_table

COUNTS = b"date,new cases\n2020-03-01,5\n2020-03-02,7\n"


def zipped(files):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


def xls(*names, stray=None):
    book, file = xlwt.Workbook(), io.BytesIO()
    for sheet in map(book.add_sheet, names):
        sheet.write(0, 0, "date"), sheet.write(0, 1, "new cases")
        for row, count in ((1, 5), (2, 7)):
            sheet.write(row, 0, datetime.date(2020, 3, row), xlwt.easyxf(num_format_str="D-MMM-YY"))
            sheet.write(row, 1, count)
    if stray:
        sheet.write(*stray, 1)
    book.save(file)
    return file.getvalue()


def ods(repeated=1):
    text = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    rows = f"<table:table-row>{text.format('date')}{text.format('new cases')}</table:table-row>" + "".join(
        f'<table:table-row table:number-rows-repeated="{repeated}">'
        f'<table:table-cell office:value-type="date" office:date-value="2020-03-0{day}"/>'
        f'<table:table-cell office:value-type="float" office:value="{count}" '
        f'table:number-columns-repeated="{min(repeated, 16_000)}"/></table:table-row>'
        for day, count in ((1, 5), (2, 7))
    )
    content = f'<office:document-content><table:table table:name="Data">{rows}</table:table></office:document-content>'
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "content.xml": content, "META-INF/manifest.xml": "<manifest/>"})


@pytest.mark.parametrize(
    "data",
    [
        gzip.compress(COUNTS),
        zipped({"a/counts.csv": COUNTS, "README.txt": "About", "__MACOSX/._counts.csv": "x"}),
        xls("Data"),
        zipped({"counts.xls": xls("Data")}),
        ods(),
    ],
    ids=["gzip", "zip", "XLS", "XLS in a zip", "ODS"],
)
def test_every_format_gives_the_same_counts(data):
    assert read_observations(data).points == read_observations(COUNTS).points


@pytest.mark.parametrize(
    ("data", "option"),
    [(zipped({"a.csv": "1,2", "b.csv": COUNTS}), "member"), (xls("a.csv", "b.csv"), "sheet")],
    ids=["zip", "XLS"],
)
def test_several_tables_in_one_file_are_asked_about(data, option):
    with pytest.raises(AmbiguousInput) as asked:
        read_observations(data)
    assert (asked.value.option, list(asked.value.choices)) == (option, ["a.csv", "b.csv"])
    assert read_observations(data, **{option: "b.csv"}).points[1].value == 7


def test_the_limit_holds_for_what_a_file_unpacks_to(monkeypatch, tmp_path):
    monkeypatch.setattr(packing, "MOST_BYTES", 2_000_000)
    (path := tmp_path / "large.csv").write_bytes(large := b"1,2\n" * 500_001)
    for data in (gzip.compress(large), zipped({"a.csv": large}), large, path):
        with pytest.raises(LimitError, match="2 MB"):
            read_table(data)
    monkeypatch.setattr(table, "MOST_ROWS", 10)
    with pytest.raises(LimitError, match="more than 10 rows"):
        read_table(b"1,2\n" * 20)


def test_a_workbook_that_spans_millions_of_cells_is_refused_and_ends_no_process():
    for each in (ods(repeated=500_000), xls("Data", stray=(65_000, 255))):
        with pytest.raises(InputError, match="CSV"):
            read_table(each)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (gzip.compress(COUNTS)[:-12], "cut short"),
        (b"<!DOCTYPE html><html>", "a web page"),
        (b'[{"date": "2020-03-01", "cases": 5}]', "JSON"),
        (b'date,n\n2020-03-01,"5\n2020-03-02,7\n2020-03-03,9\n', "Row 2 has a quotation mark"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_file_that_cannot_be_read_is_called_what_it_is(data, cause):
    with pytest.raises(InputError, match=cause):
        read_table(data)
