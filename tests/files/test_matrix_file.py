import numpy as np
import pandas as pd
import pytest

from simulator.errors import AmbiguousInput, InputError
from simulator.files.matrix_file import read_matrix
from simulator.population.ages import band_labels

MATRIX = [[8.5, 4], [1, 5]]
LABELLED = {
    "corner": "age,0-4,5+\n0-4,8.5,4\n5+,1,5",
    "write.csv": '"","[0,5)","5+"\n"[0,5)",8.5,4\n"5+",1,5',
    "socialmixr": '"","[0,5)","5+"\n"1",8.5,4\n"2",1,5',
    "unquoted intervals": ",[0,5),5+\n[0,5),8.5,4\n5+,1,5",
    "write.table": '"0-4" "5+"\n"0-4" 8.5 4\n"5+" 1 5',
    "printed by R": "      contact.age.group\n       [0,5) 5+\n  [1,]   8.5  4\n  [2,]   1.0  5",
    "read.csv names": ",X0.4,X5.\n0-4,8.5,4\n5+,1,5",
    "header only": "0-4\t5+\n8.5\t4\n1\t5",
    "row labels only": "0-4,8.5,4\n5+,1,5",
    "continental": "Kontakte, 2020;;\n\n;0–4;5+\n0–4;8,5;4\n;;\n5+;1;5\nQuelle: Umfrage;;",
    "totals": ",0-4,5+,Total\n0-4,8.5,4,12.5\n5+,1,5,6\nTotal,9.5,9,18.5",
    "columns reversed": "5+,0-4,age\n4,8.5,0-4\n5,1,5+",
    "markdown": "| age | 0-4 | 5+ |\n|---|---|---|\n| 0-4 | 8.5 | 4 |\n| 5+ | 1 | 5 |",
    "first ages": ",0,5\n0,8.5,4\n5,1,5",
    "long": "from,to,contacts\n5+,5+,5\n0-4,5+,4\n5+,0-4,1\n0-4,0-4,8.5",
    "long, bare": "0-4,0-4,8.5\n0-4,5+,4\n5+,0-4,1\n5+,5+,5",
    "long, contact first": ",contact.age.group,age.group,n\n1,0-4,0-4,8.5\n2,0-4,5+,1\n3,5+,0-4,4\n4,5+,5+,5",
}
BARE = {
    "plain": "8.5,4\n1,5",
    "title": "Hungary 2020\n\n8.5 4\n1 5",
    "decimal commas": "8,5\t4\n1\t5",
    "R": '"","V1","V2"\n"1",8.5,4\n"2",1,5',
    "pandas": ",0,1\n0,8.5,4\n1,1,5",
    "pandas without index": "0,1\n8.5,4\n1,5",
    "numpy": "# contacts\n8.5e+00 4.0e+00\n1.0e+00 5.0e+00",
    "long by index": "i,j,value\n1,1,8.5\n1,2,4\n2,1,1\n2,2,5",
}


@pytest.mark.parametrize("name", [*LABELLED, *BARE])
def test_every_layout_gives_the_same_matrix(name):
    table = read_matrix((LABELLED | BARE)[name].encode())
    assert (table.groups, table.matrix) == (["0-4", "5+"] if name in LABELLED else None, MATRIX)


def test_transposing_is_a_switch():
    assert read_matrix("8.5,4\n1,5", transpose=True).matrix == [[8.5, 1], [4, 5]]


def test_named_groups_are_kept():
    table = read_matrix("Survey\n,Staff,Care.home\nStaff,8.5,4\nCare home,1,5")
    assert (table.groups, table.matrix) == (["Staff", "Care home"], MATRIX)


def test_random_matrices_written_by_pandas_come_back_exactly():
    random = np.random.default_rng(2)
    for _ in range(150):
        size = int(random.choice([1, 2, 3, 4, 5, 9, 16]))
        labels = band_labels(range(0, 5 * size, 5))
        matrix = random.uniform(0, 3, (size, size)).round(int(random.choice([0, 2, 3, 9])))
        header, index = (bool(each) for each in random.integers(0, 2, 2))
        sep, decimal = [(",", "."), (";", ","), ("\t", "."), ("\t", ",")][random.integers(4 if size > 1 else 1)]
        text = pd.DataFrame(matrix, labels, labels).to_csv(sep=sep, decimal=decimal, header=header, index=index)
        table = read_matrix(text)
        assert (table.groups, table.matrix) == (labels if header or index else None, matrix.tolist()), text


def test_sixteen_groups_in_alphabetical_long_form_come_in_order_of_age():
    labels = band_labels(range(0, 80, 5))
    rows = sorted(f"{a},{b},{i + j / 100}" for i, a in enumerate(labels) for j, b in enumerate(labels))
    table = read_matrix("\n".join(["participant,contact,mean", *rows]))
    assert table.groups == labels
    assert table.matrix[2][10] == 2.1


def test_single_years_of_age_are_labels():
    table = read_matrix(",0,1,2+\n0,1,2,3\n1,4,5,6\n2+,7,8,9")
    assert (table.groups, table.matrix[1]) == (["0", "1", "2+"], [4, 5, 6])


def test_a_long_table_of_several_settings_asks_which():
    rows = [f"{s},{a},{b},{v}" for s, v in (("home", 1), ("work", 2)) for a in "AB" for b in "AB"]
    text = "\n".join(["setting,from,to,n", *rows])
    with pytest.raises(AmbiguousInput) as asked:
        read_matrix(text)
    assert (asked.value.option, list(asked.value.choices)) == ("layer", ["home", "work"])
    assert read_matrix(text, layer="work").matrix == [[2, 2], [2, 2]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1,2,3\n4,5,6.5", "must be square"),
        ("1.5,2,3\n4,x,6\n7,8,9", "Row 2, column 2 holds 'x'"),
        ("x,2.5,3\n4,5,6\n7,8,9", "Row 1, column 1 holds 'x'"),
        ("1.5,2,3\n4,5\n7,8,9", "Row 2, column 3 is empty"),
        ("1,2\n3,4\n5,6", "must be square"),
        ("1,-2\n3,4", "cannot be negative"),
        ("1,inf\n3,4", "holds 'inf'"),
        ("1,1e999\n3,4", "holds '1e999'"),
        ("1,5;2.5\n3,5;4", "Write all numbers in one way"),
        (",0-4,5+\n0-9,1,2\n10+,3,4", "same groups"),
        (",0-4,05-Sep,10+\n0-4,1,2,3\n05-Sep,1,2,3\n10+,1,2,3", "into a date"),
        ("from,to,n\nA,A,1\nA,B,2\nB,A,3", "B with B"),
        ("from,to,n\nA,A,1\nA,B,2\nB,A,3\nB,B,1\nA,B,7", "Rows 3 and 6"),
        ('"1,234",2\n3,4', "point or a comma"),
        ("a,b\nc,d", "no numbers"),
    ],
)
def test_a_faulty_matrix_is_explained(text, cause):
    with pytest.raises(InputError, match=cause):
        read_matrix(text)
