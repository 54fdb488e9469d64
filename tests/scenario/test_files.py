import pytest

from simulator import InputError, LimitError, Scenario
from tests.builders import small


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_json_as_windows_editors_save_it_reads_like_a_clean_file(encoding):
    scenario = small({"name": "Fermeture des écoles – été", "population.groups": ["0–14", "15+"]})
    assert Scenario.from_json(scenario.to_json().replace("\n", "\r\n").encode(encoding)) == scenario


def test_a_file_of_ten_megabytes_is_accepted():
    assert Scenario.from_json(small().to_json().encode().ljust(10 * 2**20)) == small()


@pytest.mark.parametrize(
    ("text", "kind", "cause"),
    [
        (b"", InputError, "not valid JSON"),
        (b'{\n"days": 5,\n}', InputError, "line [23]"),
        (b"[1]", InputError, "must be an object"),
        (b'{"days": 5, "days": 6}', InputError, "'days' appears twice"),
        (b'{"days": ' + b"9" * 9_000 + b"}", InputError, "thousands of digits"),
        (b"[" * 17 + b"]" * 17, LimitError, "nested"),
        (b"[" * 100_000, LimitError, "nested"),
        (b"[" + b"[]," * 300_000 + b"[]]", LimitError, "more lists"),
        (b" " * 12_000_001, LimitError, "larger than 12 MB"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_is_no_scenario_is_refused_with_the_reason(text, kind, cause):
    with pytest.raises(kind, match=cause):
        Scenario.from_json(text)


def test_a_change_to_an_entry_that_is_not_there_is_refused():
    with pytest.raises(InputError, match=r"interventions\.0\.start: there is no such input"):
        small({"interventions.0.start": 4})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{\n"days": 5 // short\n}', "line 2, column 11: JSON has no comments"),
        ('/* mine */ {"days": 5}', "no comments"),
        ('Here it is:\n```json\n{"days": 5}\n```', "line 2 is a code fence"),
        ('{"days": 5,}', "comma stands before the closing bracket"),
        ("{“days”: 5}", "straight double quotation marks"),
        ('{"days": None}', "write null"),
    ],
)
def test_what_people_put_into_json_is_named(text, cause):
    with pytest.raises(InputError, match=cause):
        Scenario.from_json(text)
