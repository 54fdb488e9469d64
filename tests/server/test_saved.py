import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from server.saved import SavedWork
from simulator import InputError, LimitError

ODD = 'Robert\'); DROP TABLE saves;-- <b>"%_" Árvíztűrő 流行'


@pytest.fixture
def saved(tmp_path):
    return SavedWork(tmp_path)


def test_a_save_comes_back_as_it_was(saved, tmp_path):
    document = {"z": [0.1 + 0.2, 2**53, None], "a": ODD, "lone": "\ud800"}
    link = saved.save(ODD, document, author="team").id
    loaded = SavedWork(tmp_path).load(link)
    assert (loaded.name, loaded.version, loaded.author) == (ODD, 1, "team")
    assert list(loaded.document.items()) == list(document.items())


def test_people_saving_under_one_name_never_overwrite_each_other(saved):
    with ThreadPoolExecutor(8) as people:
        saves = list(people.map(lambda n: saved.save("plan", {"n": n}), range(24)))
    assert sorted(each.version for each in saves) == list(range(1, 25))
    assert [saved.load(each.id).document["n"] for each in saves] == list(range(24))


def test_the_list_is_newest_first_and_can_be_searched(saved):
    for name in ("Plan", ODD, " Plan "):
        saved.save(name, {})
    assert [(each.name, each.version) for each in saved.list()] == [("Plan", 2), (ODD, 1), ("Plan", 1)]
    assert [each.name for each in saved.list("ÁRVÍZ") + saved.list("%")] == [ODD, ODD]
    assert [each.name for each in saved.list(limit=1, offset=1)] == [ODD]


def test_a_cut_off_or_unknown_link_says_so(saved):
    link = saved.save("plan", {}).id
    for wrong in (link[:-1], "", None, link + "\n", [link]):
        with pytest.raises(InputError, match="cut off"):
            saved.load(wrong)
    with pytest.raises(InputError, match="unknown"):
        saved.load("a" * len(link))


def test_a_bad_save_is_refused_and_leaves_nothing(saved):
    for name, document in [(" ", {}), (None, {}), ("a\nb", {}), ("a" * 201, {}), ("a", []), ("a", {"x": float("nan")})]:
        with pytest.raises(InputError):
            saved.save(name, document)
    with pytest.raises(LimitError, match="12 MB"):
        saved.save("a", {"x": "x" * 12_000_000})
    assert saved.list() == []


def test_a_store_of_a_later_format_is_left_alone(saved):
    saved.save("plan", {})
    with closing(sqlite3.connect(saved.path)) as database:
        database.execute("PRAGMA user_version = 3")
    before = saved.path.read_bytes()
    with pytest.raises(InputError, match="format 3"):
        saved.save("plan", {})
    assert not saved.works()
    assert saved.path.read_bytes() == before


def test_a_request_that_comes_again_is_stored_once_even_at_the_same_moment(saved, audited):
    with ThreadPoolExecutor(4) as retries:
        links = set(retries.map(lambda _: saved.save("plan", {"n": 1}, request_id="first").id, range(4)))
    assert len(links) == len(saved.list()) == len(audited) == 1
    assert saved.save("plan", {"n": 1}, request_id="second").version == 2
    assert saved.save("plan", {"n": 2}, request_id="first").document == {"n": 2}
