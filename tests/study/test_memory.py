"""A shared step is computed once, and never gives a stale result."""

import warnings

import pytest

from demomx.errors import MethodWarning
from demomx.params.options import consulted
from demomx.study import load, memory


@pytest.fixture
def total(tmp_path, monkeypatch):
    monkeypatch.setenv("DEMOMX_CACHE", str(tmp_path / "cache"))
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "n.txt").write_text("1")

    @memory.shared_step
    def added(study, more):
        run.calls += 1
        warnings.warn("Mind this.", MethodWarning, stacklevel=1)
        return study.seed + more + int((tmp_path / "data" / "n.txt").read_text())

    def run(more=0, seed=100, degree=3):
        consulted.clear()
        with pytest.warns(MethodWarning, match="Mind this"):
            result = added(
                load(
                    state=3,
                    data=tmp_path / "data",
                    options={"study": {"seed": seed}, "harmony": {"degree": degree}},
                ),
                more,
            )
        assert "study" in consulted
        return result

    run.calls = 0
    return run


def test_computed_once_for_each_option_argument_and_data(total, tmp_path):
    assert [total(), total(), total(more=10), total(seed=200), total(degree=4)] == [101, 101, 111, 201, 101]
    assert total.calls == 4
    (tmp_path / "data" / "n.txt").write_text("22")
    assert total() == 122
