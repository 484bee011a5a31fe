"""Tables whose numbers could pass for counts of persons, or be counted twice."""

import pytest

from demomx import InputError, MethodWarning, read

AGES = ["0-4", "5-9", "10-14", "15+"]
THOUSANDS = ["52.318", "44.994", "38.696", "333.279"]
COMMAS = [number.replace(".", ",") for number in THOUSANDS]
SHARES = [4.5, 5.25, 4.75, 35.5]


@pytest.fixture
def table(tmp_path):
    def save(numbers, delimiter=",", above="", below="", header=("Edad", "Hombres", "Mujeres")):
        rows = [
            header,
            *([age] + [f'"{n}"'] * (len(header) - 1) for age, n in zip(AGES, numbers, strict=True)),
        ]
        (path := tmp_path / "tabla.csv").write_text(
            "\n".join([above, *map(delimiter.join, rows), below]), "utf-8"
        )
        return path

    return save


@pytest.mark.parametrize(
    ("kind", "numbers", "delimiter", "title"),
    [
        ("population", THOUSANDS, ";", ""),
        ("population", COMMAS, "\t", ""),
        ("deaths", COMMAS, ",", ""),
        ("population", THOUSANDS, ",", "Censo 2020"),
        ("population", COMMAS, ";", "Censo 2020"),
    ],
)
def test_thousands_that_the_file_settles(table, kind, numbers, delimiter, title):
    assert read(kind, table(numbers, delimiter, title))[kind].sum() == 2 * 469_287


@pytest.mark.parametrize(
    ("kind", "numbers", "delimiter"),
    [
        ("population", THOUSANDS, ","),
        ("population", THOUSANDS, "\t"),
        ("population", COMMAS, ";"),
        ("deaths", THOUSANDS, ";"),
        ("deaths", COMMAS, "\t"),
    ],
)
def test_three_digits_that_may_be_decimals_are_refused(table, kind, numbers, delimiter):
    path = table(numbers, delimiter)
    with pytest.raises(InputError, match="ambiguous.*`decimal`"):
        read(kind, path)
    assert read(kind, path, decimal=numbers[0][2])[kind].sum() == pytest.approx(2 * 469.287)


@pytest.mark.parametrize(
    ("numbers", "form"),
    [
        ([5, 6, 7, 80], {"below": "Nota: cifras en miles de personas."}),
        ([5, 6, 7, 80], {"header": ("Edad", "Hombres", "Mujeres\n,(miles),(miles)")}),
        ([1.5, 0.25, 0.75, 9.5], {"above": "Tasas por mil"}),
        (SHARES, {}),
        ([share / 50 for share in SHARES], {}),
    ],
)
def test_thousands_rates_and_shares_do_not_pass_for_persons(table, numbers, form):
    path = table(numbers, **form)
    with pytest.raises(InputError, match="not in persons|not counts"):
        read("deaths", path)
    assert read("deaths", path, scale=1)["deaths"].sum() == pytest.approx(2 * sum(numbers))


def test_mothers_are_not_births(table):
    with pytest.raises(InputError, match="recognised as `births`"):
        read("births", table([5, 6, 7, 80], header=("Edad", "Mujeres")))


def test_a_title_of_another_kind_warns(table):
    with pytest.warns(MethodWarning, match="speaks of `deaths`"):
        read("population", table([5, 6, 7, 80], above="Defunciones generales"))


def test_the_nation_is_not_added_to_some_of_its_states(tmp_path):
    counts = {"Nacional": 900, "Colima": 20, "Jalisco": 70}
    rows = [f"{name},{age},{n},{n}" for name, n in counts.items() for age in AGES]
    (path := tmp_path / "tabla.csv").write_text("\n".join(["Entidad,Edad,Hombres,Mujeres", *rows]))
    assert read("population", path)["population"].sum() == 8 * 90
    assert read("population", path, area="0")["population"].sum() == 8 * 900
