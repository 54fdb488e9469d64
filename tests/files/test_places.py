import io
import json

import openpyxl
import pytest

from cli import main
from epipeak import AmbiguousInput, InputError, LimitError, read_commuters, read_places

THREE = {"North": 412_345, "New Town": 150_210, "South": 90_001}
PLACES = read_places("North 412345\nNew Town 150210\nSouth 90001")
FLOWS = [[0, 3000, 0], [1200, 0, 50], [0, 7, 0]]


def people(table):
    return {place.name: place.people for place in table.places}


def question(read, *arguments, **choices):
    with pytest.raises(AmbiguousInput) as doubt:
        read(*arguments, **choices)
    return doubt.value


@pytest.mark.parametrize(
    "text",
    [
        "North 412,345\nNew Town 150 210\n\nSouth: 90001\n",
        "North,412,345\nNew Town, 150,210\nSouth - 90.001k",
        "name people\nNorth 412345\nNew Town 150210\nSouth 90001",
        "North 412,345, New Town 150210; South 90001",
        "- North 412345\n- New Town 150210\n- South 90001",
        "North\t412,345\nNew Town\t150,210\nSouth\t90,001",
        "Kreis;Einwohner;Fläche\nNorth;412.345;12,5\nNew Town;150.210;7,25\nSouth;90.001;3",
        "id,code,year,name,area,population,population density\n"
        "1,1001,2021,North,5000,412345,82\n2,1002,2021,New Town,20,150210,7510\n3,1003,2021,South,900,90001,100",
        "Census\nplace,people\nTotal,652556\nNorth,412345\nNew Town,150210\nSouth,90001\nSource: made up",
        "Census\nNorth,All,412345\nNorth,Own,9\nNew Town,All,150210\nSouth,All,90001\nSouth,Own,1",
        "place,sex,people\nNorth,M,412000\nNorth,F,345\nNorth,T,412345\nNew Town,T,150210\nSouth,T,90001",
        "place,male,female\nNorth,412000,345\nNew Town,150000,210\nSouth,90000,1",
        "place,male,female,total\nNorth,412000,345,412345\nNew Town,150000,210,150210\nSouth,90000,1,90001",
        "place,population (thousands)\nNorth,412.345\nNew Town,150.21\nSouth,90.001",
        "place,people,GDP (thousands)\nNorth,412345,9\nNew Town,150210,8\nSouth,90001,7",
        "place,people,65+\nNorth,412345,9\nNew Town,150210,8\nSouth,90001,7",
    ],
)
def test_names_and_sizes_are_read_as_typed_or_published(text):
    assert people(read_places(text)) == THREE


def test_a_number_may_end_a_name():
    assert people(read_places("Zone 1,500\nZone 2,300")) == {"Zone 1": 500, "Zone 2": 300}
    assert people(read_places("District 9 40000\nDistrict 10 1.2m")) == {"District 9": 40_000, "District 10": 1_200_000}


@pytest.mark.parametrize(
    "text",
    [
        "name,60+,0-59,total\nA,20,80,100\nB,5,45,50",
        "name;0-59 lat;60 i więcej;lat;lon\nA;80;20;52,2;21,0\nB;45;5;50,3;19,0",
        "name,total,0-59,60+\nA,100,0.8,0.2\nB,50,0.9,0.1",
        "name,male 0-59,male 60+,female 0-59,female 60+\nA,40,10,40,10\nB,20,1,25,4",
        "name,age,people\nA,0-59,80\nA,60+,20\nA,Total,100\nB,0-59,45\nB,60+,5\nB,Total,50",
        "name,age,people\nA,0-59,80\nA,60+,20\nA,Yhteensä,100\nB,0-59,45\nB,60+,5\nB,Yhteensä,50",
        "name,age,people\nA,0-59,80\nA,60+,20\nA,Median age,41\nB,0-59,45\nB,60+,5\nB,Median age,33",
        "name,sex,age,n\nA,M,0-59,40\nA,F,0-59,40\nA,M,60+,9\nA,F,60+,11\nB,M,0-59,5\nB,F,0-59,40\nB,M,60+,2\nB,F,60+,3",
    ],
)
def test_ages_run_across_or_down(text):
    table = read_places(text)
    assert table.groups == ["0-59", "60+"]
    assert [place.by_group for place in table.places] == [(80, 20), (45, 5)]


def test_ages_may_head_the_columns_in_any_language():
    table = read_places("name,alle 15,15-64 v,65 täyttäneet\nA,80,21,7\nB,45,5,9")
    assert table.groups == ["0-14", "15-64", "65+"]
    assert people(table) == {"A": 108, "B": 59}


def test_a_workbook_gives_coordinates_and_capacities():
    book = openpyxl.Workbook()
    for row in (
        ["lon", "lat", "town", "capacity", "pop"],
        [9.5, 45.3, "Lodi", 30, 45_000],
        [9.2, 45.5, "Milan", None, 1e6],
    ):
        book.active.append(row)
    book.save(content := io.BytesIO())
    lodi, milan = read_places(content.getvalue()).places
    assert (lodi.position, lodi.capacity, milan.people, milan.capacity) == ((45.3, 9.5), 30, 1_000_000, None)


@pytest.mark.parametrize(
    ("text", "answer", "expected"),
    [
        ("name,area\nA,5100\nB,320", "area=people", {"A": 5100, "B": 320}),
        ("name,id\nA,1\nB,2", "id=people", {"A": 1, "B": 2}),
        ("name,pop 2011,pop 2021\nA,5,6\nB,7,8", "pop 2021=people", {"A": 6, "B": 8}),
        ("name,year,people\nA,2011,5\nA,2021,6\nB,2011,7\nB,2021,8", ("year=2021",), {"A": 6, "B": 8}),
        ("Land 652556\nNorth 412345\nNew Town 150210\nSouth 90001", "drop", THREE),
        ("Up 811\nA 510\nB 301\nDown 978\nC 77\nD 901\nIsle 45\nE 45", "drop",
         {"A": 510, "B": 301, "C": 77, "D": 901, "E": 45}),
        ("name,kind,people\nA,part,51\nB,part,30\nC,part,9\nD,part,7\nUp,whole,60\nDown,whole,37",
         ("kind=whole",), {"Up": 60, "Down": 37}),
        ("name,0-59,60+\nA,80,20\nB,75,25", "people", {"A": 100, "B": 100}),
        ("name,people\nA,1.5\nB,0.25", "millions", {"A": 1_500_000, "B": 250_000}),
        ("name,people\nA,15\nB,7\nNote: in thousands", "thousands", {"A": 15_000, "B": 7_000}),
        ("World 8001\nA 1202\nB 1303", "drop", {"A": 1202, "B": 1303}),
        ("name,age,people\nA,0-59,80\nA,60+,21\nA,Old,30\nB,0-59,45\nB,60+,5\nB,Old,9", True, {"A": 101, "B": 50}),
        ("name,pop (thousands)\nLand,2546\nA,1507\nB,1039", "drop", {"A": 1_507_000, "B": 1_039_000}),
        ("name,alle 15,kaikki\nA,80,121\nB,45,65", "kaikki=people", {"A": 121, "B": 65}),
        ("Village,2000\nTown,50000", 0, {"Village": 2_000, "Town": 50_000}),
    ],
)  # fmt: skip
def test_doubt_is_a_question_whose_answer_settles_it(text, answer, expected):
    doubt = question(read_places, text)
    assert answer in doubt.choices
    assert people(read_places(text, **{doubt.option: answer})) == expected


@pytest.mark.parametrize("header", ["name,people,lat,lon\n", ""])
@pytest.mark.parametrize(
    "rows", ["Lodi,45000,9.5,45.3\nPavia,70000,9.15,45.2", "A,45000,139.7,35.7\nB,7000,135.5,34.7"]
)
def test_swapped_coordinates_are_noticed(header, rows):
    doubt = question(read_places, header + rows)
    swap = next(iter(doubt.choices))
    assert read_places(header + rows, role=swap).places[0].position in [(45.3, 9.5), (35.7, 139.7)]


def test_a_place_without_a_total_row_is_not_lost():
    text = "name,tenure,people\nA,own,700\nA,rent,301\nA,All,1001\nB,own,52\nB,rent,31"
    assert ("tenure=*",) in question(read_places, text).choices
    assert people(read_places(text, where="tenure=*")) == {"A": 1001, "B": 83}


def test_rows_that_are_added_up_leave_out_their_total_in_any_language():
    text = "name,kind,people\nA,x,7012\nA,y,301\nA,Yhteensä,7313\nB,x,521\nB,y,310\nB,Yhteensä,831"
    assert people(read_places(text, where="kind=*")) == {"A": 7313, "B": 831}
    text = "home,work,by,n\nA,B,x,712\nA,B,y,31\nA,B,Yhteensä,743\nB,A,x,52\nB,A,y,31\nB,A,Yhteensä,83"
    assert read_commuters(text, where="by=*").matrix == [[0, 743], [83, 0]]


def test_namesakes_are_told_apart_by_their_region():
    text = "county,state,population\nLake,Ohio,230\nLake,Utah,12\nPike,Ohio,27"
    assert people(read_places(text)) == {"Lake (Ohio)": 230, "Lake (Utah)": 12, "Pike": 27}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("North 5\nSouth 0", "Nobody lives in 'South'"),
        ("North,5\nSouth,-3", "below zero"),
        ("North,500\nSouth,300\nEast", "Row 3"),
        ("North,5\nNorth,7", "repeats 'North'"),
        ("name,people,lat,lon\nA,400,000,47.5,19.1", "5 cells under 4 headings"),
        ("name,0-14,60+\nA,1,2", "leave some out"),
        ("name,0-59,60+,total\nA,100,200,900", "its total is 900"),
        ("name,people,y,x\nA,100,5123456,512345", "in degrees"),
    ],
)
def test_a_bad_table_of_places_is_refused_with_its_cause(text, words):
    with pytest.raises(InputError, match=words):
        read_places(text)


def test_of_too_many_places_one_region_is_offered():
    text = "county,state,people\n" + "".join(f"P{row},{'AB'[row < 7]},{1000 + row**2}\n" for row in range(600))
    assert list(question(read_places, text).choices) == [("state=B",)]
    assert len(read_places(text, where={"state": "B"}).places) == 7


def test_too_many_places_are_refused():
    with pytest.raises(LimitError, match="501 places"):
        read_places("name,people\n" + "".join(f"P{number},{1000 + number**2}\n" for number in range(501)))


@pytest.mark.parametrize(
    "text",
    [
        "North,New Town,3000\nNew Town,North,1200\nNew Town,South,50\nSouth,New Town,7",
        "km,destination,origin,flow\n9,new town,NORTH,3000\n9,North,New-Town,1200\n4,South,New Town,50\n"
        "4,New Town,South,7\n0,South,South,80000",
        "from \\ to,South,North,New Town,Total\nNorth,,,3000,3000\nNew Town,50,1200,,1250\n"
        "South,,,7,7\nTotal,50,1200,3007,4257",
        "work/home,North,New Town,South\nNorth,0,1200,0\nNew Town,3000,0,7\nSouth,0,50,0",
    ],
)
def test_commuters_come_as_rows_or_as_a_matrix(text):
    assert read_commuters(text, places=PLACES).matrix == FLOWS


@pytest.mark.parametrize(
    "text", ["To,North,New Town,South\nNorth,0,1200,0\nNew Town,3000,0,7\nSouth,0,50,0", "0,1200,0\n3000,0,7\n0,50,0"]
)
def test_a_matrix_that_does_not_say_which_way_it_runs_is_a_question(text):
    assert list(question(read_commuters, text, places=PLACES).choices) == ["rows=home", "columns=home"]
    assert read_commuters(text, places=PLACES, role="columns=home").matrix == FLOWS


def test_commuters_may_go_by_codes_and_be_shares():
    places = read_places("code,name,people\n11,A,1000\n12,B,500")
    text = "from,to,value\n11,12,0.1\n12,11,0.02"
    assert question(read_commuters, text, places=places).option == "unit"
    assert read_commuters(text, places=places, unit="shares").matrix == [[0, 100], [10, 0]]


def test_unmatched_names_are_listed_with_the_nearest():
    text = "home,work,count\nNorth,Newtowne,3000\nNorth,Abroad,9\nSouth,North,4"
    doubt = question(read_commuters, text, places=PLACES)
    assert "'Newtowne' (nearest: New Town)" in doubt.cause and "'Abroad' (nearest: " in doubt.cause
    assert read_commuters(text, places=PLACES, unmatched="nearest").matrix[0] == [0, 3000, 0]
    assert read_commuters(text, places=PLACES, unmatched="drop").matrix[0] == [0, 0, 0]


def test_more_commuters_than_people_names_the_place():
    with pytest.raises(InputError, match="90,002 commuters leave 'South'"):
        read_commuters("South,North,90002", places=PLACES)


def test_the_command_shows_both_kinds(tmp_path, capsys):
    (tmp_path / "places.csv").write_text("name,people\nA,100\nB,50")
    (tmp_path / "flows.csv").write_text(",B,A\nB,0,3\nA,9,0")
    assert main(["inspect", "places", str(tmp_path / "places.csv")]) == 0
    assert json.loads(capsys.readouterr().out)["places"][1] == {"name": "B", "people": 50}
    flows = ["inspect", "commuters", str(tmp_path / "flows.csv"), "--places", str(tmp_path / "places.csv")]
    assert main(flows) == 2
    assert "--role rows=home" in capsys.readouterr().err
    assert main([*flows, "--role", "rows=home"]) == 0
    assert json.loads(capsys.readouterr().out) == {"places": ["A", "B"], "commuters": [[0, 9], [3, 0]]}
