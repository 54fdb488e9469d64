import pytest

from simulator.engine.version import COVERED, fingerprint


@pytest.mark.parametrize(
    ("file", "matters"),
    [("model/a.py", True), ("engine/kernels/bulk/a.py", True), ("records.py", True), ("files/a.py", False)],
)
def test_the_version_follows_every_file_of_the_science_even_where_a_rule_reads_like_prose(file, matters, tmp_path):
    path = tmp_path / file
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text('KEYS = "share after_days".split()')
    before = fingerprint(*COVERED, root=tmp_path)
    assert fingerprint(*COVERED, root=tmp_path) == before
    path.write_text('KEYS = "share days".split()')
    assert (fingerprint(*COVERED, root=tmp_path) != before) == matters
