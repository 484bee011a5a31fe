"""A kept answer is made once, and a damaged one is never used."""

import os

import pytest

from demomx import cache


@pytest.fixture
def kept(tmp_path, monkeypatch):
    monkeypatch.setenv("DEMOMX_CACHE", str(tmp_path))
    return tmp_path / "kept"


def test_an_answer_is_made_once_unless_it_serves_no_other(kept):
    assert [cache.remembered("a", lambda n=n: [n]) for n in (1, 2)] == [[1], [1]]
    assert [cache.remembered("b", lambda n=n: n, lambda answer: answer > 1) for n in (1, 2, 3)] == [1, 2, 2]


def test_no_flipped_bit_cut_or_swap_of_an_entry_is_believed(kept):
    cache.keep("other", 7.0)
    cache.keep("population", 1188733.0)
    file = kept / cache.digest("population")
    whole = file.read_bytes()
    flipped = [whole[:n] + bytes([whole[n] ^ 1]) + whole[n + 1 :] for n in range(len(whole))]
    for damaged in (*flipped, whole[:-1], whole + b".", b"", (kept / cache.digest("other")).read_bytes()):
        file.write_bytes(damaged)
        assert cache.remembered("population", lambda: "made again") == "made again"
    assert cache.recall("population") == "made again"


def test_the_entries_used_longest_ago_make_room(kept, monkeypatch):
    monkeypatch.setattr(cache, "MOST_BYTES", 2_500_000)
    for age, name in enumerate("ab"):
        cache.keep(name, bytes(1_000_000))
        os.utime(kept / cache.digest(name), (age, age))
    cache.recall("a")
    cache.keep("c", bytes(1_000_000))
    assert [name for name in "abc" if cache.recall(name)] == ["a", "c"]
