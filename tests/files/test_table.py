import datetime
import io
import zipfile

import openpyxl
import pytest
import xlsxwriter

from simulator import limits
from simulator.encoding import decode, decode_with_notes
from simulator.errors import AmbiguousInput, InputError, LimitError
from simulator.files.inspect import inspect_file
from simulator.files.matrix_file import read_matrix
from simulator.files.observations import read_observations
from simulator.files.population_file import read_population
from simulator.files.tables.table import read_table

SHEET = "xl/worksheets/sheet1.xml"


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name, 0)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def rewritten(data, name, edit):
    file = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(data)) as old,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new,
    ):
        for each in old.namelist():
            new.writestr(each, edit(old.read(each)) if each == name else old.read(each))
    return file.getvalue()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_text_survives_every_way_of_saving_it(encoding):
    text = '{"name": "Größe 0–14"}'
    assert decode(text.encode(encoding)) == text


@pytest.mark.parametrize(
    ("text", "page"),
    [
        ("Idősek védelme;12", "cp1250"),
        ("Возраст;Население\nДети;12", "cp1251"),
        ("年齢,人口\n子ども,12", "cp932"),
    ],
)
def test_an_inferred_code_page_is_named(text, page):
    decoded, notes = decode_with_notes(text.encode(page))
    assert decoded == text
    assert page in notes[0]


def test_a_chosen_encoding_is_obeyed_and_an_unknown_one_refused():
    assert decode("ő".encode("cp1250"), "cp1250") == "ő"
    for name in ("klingon", "hex"):
        with pytest.raises(InputError, match="not a known encoding"):
            decode(b"1", name)


@pytest.mark.parametrize("delimiter", [",", ";", "\t", "|", " ", "   ", ", "])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_delimiters_and_line_ends_are_found(delimiter, end):
    table = read_table(f"0-4{delimiter}1.5{end}{end}5+{delimiter}2{end}")
    assert [(row.number, row.cells) for row in table.rows] == [(1, ["0-4", "1.5"]), (3, ["5+", "2"])]


@pytest.mark.parametrize(
    "data", [b"", b" \n;;\n", b"\x00\x01\x02\xff" * 9, b"%PDF-1.7", b"PK\x03\x04x", b"\xd0\xcf\x11\xe0"]
)
def test_what_is_no_table_is_refused(data):
    with pytest.raises(InputError):
        read_population(data)


def test_a_workbook_reads_like_text():
    data = workbook(Data=[["Contacts"], [], [None, None, "0-4", "5+"], [None, "0-4", 1.234, 2], [None, "5+", 3, 4]])
    table = read_matrix(data)
    assert (table.groups, table.matrix) == (["0-4", "5+"], [[1.234, 2], [3, 4]])
    days = workbook(Data=[["date", "new cases"], [datetime.datetime(2020, 3, 1), 5], [datetime.date(2020, 3, 2), 7]])
    assert read_observations(days).first_date == datetime.date(2020, 3, 1)


def test_several_sheets_are_asked_about():
    data = workbook(home=[[1]], work=[[2]])
    with pytest.raises(AmbiguousInput) as asked:
        read_matrix(data)
    assert (asked.value.option, set(asked.value.choices)) == ("sheet", {"home", "work"})
    assert read_matrix(data, sheet="work").matrix == [[2]]


def test_a_sheet_of_notes_is_passed_over():
    table = read_matrix(workbook(Data=[[3]], Notes=[["From the survey"]]))
    assert table.matrix == [[3]]
    assert "Read the sheet 'Data'." in table.notes


def test_one_stray_byte_does_not_garble_the_rest():
    with pytest.raises(InputError, match="line 2"):
        decode("Idősek és ápolók\n".encode() + b"\xe9")


def test_a_date_cell_among_bands_is_pointed_out():
    data = workbook(Data=[["0-4", 10], [datetime.date(2024, 5, 9), 20], ["10+", 40]])
    with pytest.raises(AmbiguousInput, match="into a date"):
        read_population(data)
    assert read_population(data, restore_bands=True).groups == ["0-4", "5-9", "10+"]


@pytest.mark.parametrize(
    "edit",
    [
        lambda xml: xml.replace(b'ref="A1:B1"', b'ref="A1:XFD1048576"'),
        lambda xml: xml.replace(b'r="B1"', b'r="XFD1048576"'),
        lambda xml: xml + b" " * 101_000_000,
    ],
    ids=["declared range", "far cell", "padding"],
)
def test_a_small_workbook_that_would_be_huge_is_refused(edit):
    data = rewritten(workbook(Data=[[1, 2]]), SHEET, edit)
    assert len(data) < 1_000_000
    with pytest.raises(LimitError):
        read_table(data)


def test_a_cut_off_sheet_is_called_damaged():
    with pytest.raises(InputError, match="damaged"):
        read_table(rewritten(workbook(Data=[[1, 2]]), SHEET, lambda xml: xml[: xml.index(b"<v>2") + 2]))


def test_oversized_text_is_refused():
    for data in (b"1" * (limits.FILE_BYTES + 1), b"1," * 4_000_000, b"1," * 5_000):
        with pytest.raises(LimitError):
            read_table(data)


def test_inspecting_gives_just_the_agreed_keys(tmp_path):
    path = tmp_path / "file.csv"
    path.write_text("8,4\n1,5\n")
    assert inspect_file("matrix", path, unit=None)[0] == {"groups": None, "matrix": [[8, 4], [1, 5]]}
    path.write_text("0-14,25%\n15+,75%\n")
    printed, notes = inspect_file("population", path, transpose=False)
    assert printed == {"groups": ["0-14", "15+"], "sizes": [25, 75]}
    assert "per cent" in notes[0]
    assert inspect_file("population", path, total=1000)[0]["sizes"] == [250, 750]
    with pytest.raises(InputError, match="Cannot read"):
        inspect_file("matrix", tmp_path / "absent.csv")


@pytest.mark.parametrize("separator", ["\t", " | ", "; ", ", ", "   "])
def test_a_number_in_a_label_does_not_make_spaces_the_separator(separator):
    rows = [["District", "Population"], ["District 1", "10007"], ["Ward 2 of 5", "20007"], ["District 3", "30007"]]
    table = read_table("\n".join(separator.join(row) for row in rows))
    assert [row.cells for row in table.rows] == rows


def test_a_workbook_s_text_is_measured_by_its_uses(monkeypatch):
    monkeypatch.setattr("simulator.files.tables.workbook._TEXT_BYTES", 100_000)

    def saved(texts):
        file = io.BytesIO()
        with xlsxwriter.Workbook(file) as book:
            book.add_worksheet().write_column(0, 0, texts)
        return file.getvalue()

    comment = "c" * 1_300
    assert len(read_table(saved([comment, *["short"] * 500]))) == 501
    with pytest.raises(LimitError, match="too much text"):
        read_table(saved(["short", *[comment] * 500]))


def parquet(**columns):
    file = io.BytesIO()
    pytest.importorskip("pyarrow.parquet").write_table(pytest.importorskip("pyarrow").table(columns), file)
    return file.getvalue()


def test_parquet_keeps_its_types():
    data = parquet(date=[datetime.datetime(2031, 1, 4, 9), None], place=["\x011", "B"], cases=[1.234, float("nan")])
    rows = [row.cells for row in read_table(data).rows]
    assert rows == [["date", "place", "cases"], ["2031-01-04", "1", 1.234], ["", "B"]]
    with pytest.raises(InputError, match="damaged"):
        read_table(data[:-20])


def test_parquet_that_repeats_a_long_text_is_measured_unpacked(monkeypatch):
    monkeypatch.setattr("simulator.files.tables.packing.MOST_BYTES", 100_000)
    with pytest.raises(LimitError, match="unpacks to more"):
        read_table(parquet(remark=["r" * 1_000] * 200))


@pytest.mark.parametrize(
    ("read", "text"),
    [
        (read_observations, "date,cases,note\n2031-01-06,900,ok\n2031-01-07,1,234,late\n2031-01-08,870,ok"),
        (read_population, "age,people,note\n0-14,900,ok\n15-59,1,234,late\n60+,870,ok"),
    ],
)
def test_a_number_that_spills_into_a_column_of_words_is_refused(read, text):
    with pytest.raises(InputError, match="Row 3 has more cells"):
        read(text)


@pytest.mark.parametrize("remark", ["Figures are rounded to thousands", "To the nearest whole thousands"])
def test_a_precision_is_no_unit(remark):
    assert read_population(f"age,people\n0-14,9000\n15+,12000\n\n{remark}").values == [9_000, 12_000]
