"""A shared step is computed once, and never gives a stale result."""

import warnings

import pytest

from demomx.errors import MethodWarning
from demomx.params.options import consulted
from demomx.study import load, memory
from demomx.study.projection.counts import common
from demomx.study.projection.evidence import inputs


@pytest.fixture
def total(tmp_path, monkeypatch):
    monkeypatch.setenv("DEMOMX_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(memory, "_SETTLED_SECONDS", 0)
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
    assert total.calls == 3
    (tmp_path / "data" / "n.txt").write_text("22")
    assert total() == 122


def test_states_and_paths_share_the_nation_s_evidence_unless_their_tables_differ(official, tmp_path):
    nation = load(state=0, data=[official]).parameters
    assert common(load(state=14, data=[official])).parameters == nation
    with_path = load(state=6, data=[official], options={"forecast": {"tfr": {2035: 1.4}, "spread": 2}})
    assert common(with_path).state.code == 0
    assert common(with_path).parameters.options["forecast"] == {"spread": 2}
    assert inputs(with_path).own == [5]
    births = load(state=14, data=[official]).table("births").frame.query("year == 2019")
    births[["area", "year", "age", "births"]].to_csv(tmp_path / "births.csv", index=False)
    assert common(load(state=14, data=[official, tmp_path])).state.code == 14
    births.assign(area="Nacional")[["area", "year", "age", "births"]].to_csv(
        tmp_path / "births.csv", index=False
    )
    assert common(load(state=14, data=[official, tmp_path])).state.code == 14
    assert common(load(preset="aguilar2005", data=[official])).parameters.thesis == "aguilar2005"
