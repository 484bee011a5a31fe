"""The user's tables beside official ones, as rates, and checked against each other."""

import numpy as np
import pandas as pd
import pytest

from demomx import InputError, MethodWarning, life_table
from demomx.methods.life_tables import abridge
from demomx.params.options.files import OwnFiles
from demomx.sources import user_files
from demomx.sources.shelf import TableFinder
from demomx.sources.table import Listing, Source
from demomx.study import load

MOTHERS = range(15, 50, 5)
PATTERN = np.array([100.0, 300, 300, 200, 70, 20, 10])
AGES = np.array([0, 1, *range(5, 90, 5)])
RATES = pd.Series([0.015, *(0.0004 + 0.00004 * np.exp(0.09 * np.arange(1.5, 125)))])


def official_births(code):
    keys = pd.MultiIndex.from_product([[6, 14], [2019, 2020], MOTHERS], names=["state_code", "year", "age"])
    frame = pd.DataFrame({"area": "", "width": 5.0, "births": np.tile(PATTERN, 4)}, keys).reset_index()
    return frame if code is None else frame[frame["state_code"] == code]


@pytest.fixture
def colima(tmp_path, monkeypatch):
    public = [
        Listing("births", Source("CONAPO", "conapo-2023", "mixed", last_estimate=2019), official_births)
    ]
    monkeypatch.setattr("demomx.sources.official.listings", lambda *arguments, **options: list(public))

    def study(text, **files):
        (tmp_path / "nacimientos.csv").write_text(text)
        return load(state=6, data=[tmp_path], options={"files": files})

    return study


def births_of(year):
    counts = {"Menor de 15": 10, **{f"{age}-{age + 4}": 100 for age in MOTHERS}, "No especificado": 71}
    return "".join(f"Colima,{year},{age},{count}\n" for age, count in counts.items())


def test_extending_adds_one_states_years_and_changes_nothing_else(colima):
    study = colima("entidad,año,edad,nacimientos\n" + births_of(2020) + births_of(2021), extend=True)
    table = study.table("births", all_states=True)
    assert table.source.series == "conapo-2023"
    assert "nacimientos.csv" in table.source.label
    totals = table.frame.groupby(["state_code", "year", "from_user"])["births"].sum()
    assert totals.to_dict() == pytest.approx(
        {
            (6, 2019, False): 1000,
            (6, 2020, True): 781,
            (6, 2021, True): 781,
            (14, 2019, False): 1000,
            (14, 2020, False): 1000,
        }
    )
    assert table.frame.query("year == 2021")["births"].tolist() == pytest.approx([121, *[110] * 6])
    pd.testing.assert_frame_equal(study.table("births@conapo-2023").frame, official_births(6))
    assert study.table("births@own").frame["births"].sum() == 2 * 781


def test_yearly_totals_take_the_official_ages(colima):
    text = "entidad,año,nacimientos\nColima,2023,800\n"
    np.testing.assert_allclose(colima(text, extend=True).table("births@own").frame["births"], 0.8 * PATTERN)
    with pytest.warns(MethodWarning, match="gives 80 for 2023, and the official series 1,000"):
        colima(text.replace("800", "80"), extend=True).table("births")


def test_a_build_says_what_was_displaced_and_what_was_passed_over(colima, tmp_path, caplog):
    for name in ("Pob2020.csv", "censos.xlsx", "defun.dbf", "README.md"):
        (tmp_path / name).write_text("x")
    TableFinder(colima("entidad,año,edad,nacimientos\n" + births_of(2021)).parameters).check_own_files()
    assert "`births` (nacimientos.csv) displaces the official one" in caplog.text
    assert all(f"{name} is not used" in caplog.text for name in ("Pob2020.csv", "censos.xlsx", "defun.dbf"))
    assert "README" not in caplog.text


def census(folder, each, areas=("Comala",)):
    rows = [f"{area},{age},{each},{each}" for area in areas for age in range(0, 90, 5)]
    (folder / "censo 2020.csv").write_text("\n".join(["area,edad,hombres,mujeres", *rows]))


def births(folder, counts, name="nacimientos 2020.csv", header="nacimientos"):
    rows = [f"{age}-{age + 4},{count:g}" for age, count in zip(MOTHERS, counts, strict=True)]
    (folder / name).write_text("\n".join([f"edad,{header}", *rows]))


def test_births_are_checked_against_the_census(tmp_path):
    census(tmp_path, 500_000)
    births(tmp_path, PATTERN)
    with pytest.raises(InputError, match="total fertility of about 0.01"):
        load(area="Comala", data=[tmp_path]).table("births")
    files = {"read": [{"path": "nacimientos 2020.csv", "scale": 1}]}
    with pytest.warns(MethodWarning, match="total fertility of about 0.01"):
        load(area="Comala", data=[tmp_path], options={"files": files}).table("births")


def test_the_census_tells_rates_from_a_small_towns_fractional_births(tmp_path):
    births(tmp_path, 0.4 * PATTERN + 0.5)
    census(tmp_path, 50_000)
    with pytest.raises(
        InputError, match=r"(?s)seem to be rates.*nacimientos 2020.csv, kind: fertility_rates"
    ):
        load(area="Comala", data=[tmp_path]).table("births")
    census(tmp_path, 1000)
    with pytest.warns(MethodWarning, match="suit the census"):
        assert load(area="Comala", data=[tmp_path]).table("births").frame["births"].sum() == 403.5


def test_fertility_rates_reach_the_study(tmp_path):
    births(tmp_path, 0.4 * PATTERN, "tasas de fecundidad 2020.csv", "tasa")
    assert 5 * load(area="Comala", data=[tmp_path]).table("fertility_rates").frame[
        "rate"
    ].sum() == pytest.approx(2)


@pytest.mark.filterwarnings("ignore:.*extrapolated")
@pytest.mark.parametrize(
    ("name", "columns", "error"),
    [
        ("death rates", ["mx"], 1e-6),
        ("life table", ["mx"], 1e-6),
        ("life table", ["qx", "ex"], 1e-6),
        ("life table", ["lx", "Lx"], 1e-6),
        ("life table", ["qx"], 0.5),  # The open group has to be extrapolated.
    ],
)
def test_any_form_of_a_life_table_gives_its_life_expectancy(tmp_path, name, columns, error):
    tables = {sex: life_table(abridge(life_table(RATES, sex), AGES)["mx"], sex) for sex in ("male", "female")}
    pd.concat(tables, names=["sex", "age"])[columns].to_csv(tmp_path / f"{name} 2020.csv")
    frame = load(area="Comala", data=[tmp_path]).table("life_table").frame.query("sex == 'male'")
    assert frame["person_years"].sum() / frame["lx"].iloc[0] == pytest.approx(
        tables["male"]["ex"][0], abs=error
    )


def test_late_registrations_are_kept_apart_from_whole_years(tmp_path):
    rows = [
        f"{year},{registered},20-24,{n}"
        for year, registered, n in [(2018, 2019, 9), (2019, 2019, 80), (2019, 2020, 12)]
    ]
    (tmp_path / "births.csv").write_text(
        "\n".join(["año de ocurrencia,año de registro,edad,nacimientos", *rows])
    )
    study = load(area="Comala", data=[tmp_path])
    with pytest.warns(MethodWarning, match="before 2019"):
        assert study.table("births").frame[["year", "births"]].to_numpy().tolist() == [[2019, 92]]
        assert study.table("births_by_registration").frame["births"].tolist() == [9, 80, 12]


def test_the_areas_of_the_users_tables(tmp_path):
    census(tmp_path, 100, ["Norte", "Sur"])
    assert user_files.areas_in([tmp_path], OwnFiles()) == ["Norte", "Sur"]
