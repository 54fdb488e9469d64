import pytest

from simulator.errors import AmbiguousInput, InputError
from simulator.files.population_file import read_population

GROUPS, SIZES = ["0-14", "15-59", "60+"], [29_129, 117_637, 53_234]
FILES = {
    "bare": "0-14,29129\n15-59,117637\n60+,53234",
    "total": "age,population\n0-14,29129\n15-59,117637\n60+,53234\nTotal,200000",
    "total first": "age,n\nAll ages,200000\n0-14,29129\n15-59,117637\n60+,53234",
    "total in Finnish": "ikä,n\n0-14,29129\n15-59,117637\n60+,53234\nYhteensä,200000",
    "thousands commas": 'age,n\n0-14,"29,129"\n15-59,"117,637"\n60+,"53,234"',
    "thousands points": "Stand: 2020\n\nAlter;Zahl\n0–14;29.129\n15–59;117.637\n60+;53.234\nQuelle: Amt",
    "thousands spaces": "0-14\t29\u00a0129\n15-59\t117\u202f637\n60+\t53 234",
    "in thousands": "age,population (thousands)\n0-14,29.129\n15-59,117.637\n60+,53.234",
    "year as heading": "Kor,2020\n0-14,29129\n15-59,117637\n60+,53234",
    "along a row": "0-14,15-59,60+\n29129,117637,53234",
    "along a row, named": "Census\ncountry,0-14,15-59,60+,Total\nHungary,29129,117637,53234,200000",
    "first ages": '"","lower.age.limit","population"\n"1",0,29129\n"2",15,117637\n"3",60,53234',
    "shared edges": "0-15,29129\n15-60,117637\n60+,53234",
    "words": "Under 15  29129\n15 to 59 years  117637\nover 60  53234",
    "sexes": "age,male,female\n0-14,29000,129\n15-59,117000,637\n60+,53000,234",
    "sexes and total": "age,male,female,total\n0-14,1,2,29129\n15-59,1,2,117637\n60+,1,2,53234",
    "count and share": "n,age,%\n29129,0-14,14.6\n117637,15-59,58.8\n53234,60+,26.6",
}


@pytest.mark.parametrize("name", FILES)
def test_every_layout_gives_the_same_people(name):
    table = read_population(FILES[name].encode())
    assert (table.groups, table.sizes(), table.unit) == (GROUPS, SIZES, "people")


@pytest.mark.parametrize(
    ("values", "unit"),
    [
        (("0,2", "0,5", "0,3"), "shares"),
        (("20 %", "50 %", "30 %"), "percent"),
        (("20", "50", "30"), "percent"),
    ],
)
def test_shares_say_that_they_are_shares_and_need_a_total(values, unit):
    table = read_population("\n".join(f"{label};{value}" for label, value in zip(GROUPS, values, strict=True)))
    assert (table.unit, table.sizes(1000)) == (unit, [200, 500, 300])
    assert "not as people" in table.notes[0]
    with pytest.raises(InputError, match="total is needed"):
        table.sizes()


def test_single_years_keep_their_order_and_total():
    table = read_population("group_name,value\n" + "".join(f"{age},{900 + age}\n" for age in range(20)) + "20+,7")
    assert table.groups == [*map(str, range(20)), "20+"]
    assert table.sizes() == [*range(900, 920), 7]


def test_overlapping_bands_are_pointed_out():
    assert any("counted twice" in note for note in read_population("0-14,10\n15+,20\n0+,30").notes)


def test_named_groups_and_bare_numbers_are_read():
    assert read_population("group,2020\nStaff,40\nResidents,300").groups == ["Staff", "Residents"]
    assert read_population("size\n40\n300").sizes() == [40, 300]


def test_a_total_that_disagrees_and_a_gap_are_pointed_out():
    notes = " ".join(read_population("0-14,10\n20+,20\nTotal,50").notes)
    assert "total is 50, but its groups add up to 30" in notes
    assert "between 0-14 and 20+" in notes


@pytest.mark.parametrize(
    ("text", "option", "answer", "sizes"),
    [
        ("0-14,29.129\n15+,117.637", "decimal", "comma", [29_129, 117_637]),
        ("0-14,29.1\n15+,117.6", "unit", "thousands", [29_100, 117_600]),
        ("age,2019,2020\n0-14,1,2\n15+,3,4", "column", "2020", [2, 4]),
        ("0-4,1\n05-Sep,2\nOct-14,3\n15+,4", "restore_bands", True, [1, 2, 3, 4]),
        ("0-4,1\n45421,2\n10+,3", "restore_bands", True, [1, 2, 3]),
    ],
)
def test_a_doubt_is_asked_about_and_the_answer_settles_it(text, option, answer, sizes):
    with pytest.raises(AmbiguousInput) as asked:
        read_population(text)
    assert asked.value.option == option
    assert answer in asked.value.choices
    assert read_population(text, **{option: answer}).sizes() == sizes


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("age,n\n0-14,about 5\n15-59,6\n60+,7", "Row 2, column 2 holds 'about 5'"),
        ("age,n\n0-14,5\n15-59,6\n60+,", "Row 4, column 2 is empty"),
        ("group,n\nStaff,?\nPupils,6\nParents,7", "Row 2"),
        ("group,n\nStaff,5\nPupils,6\nParents,n/a", "Row 4"),
        ("0-14,15+\n5,x", "Row 2, column 2"),
        ("age,n\n0-14,29,129\n15+,117,637", "quotation marks"),
        ("Kind,Heads\nStaff,about 1200\nPupils,340", "Row 2, column 2"),
        ("Kind,Heads\nStaff,\nPupils,340", "Row 2, column 2"),
        ("age\n0\n1\n2\n3+", "no column of numbers"),
        ("0-14,-5\n15+,6", "negative"),
        ("0-14,0\n15+,0", "nobody"),
        ("0-14,5\n0–14,6", "twice"),
    ],
)
def test_a_faulty_population_is_explained(text, cause):
    with pytest.raises(InputError, match=cause):
        read_population(text)
