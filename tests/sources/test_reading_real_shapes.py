"""Small files in the shapes that statistical offices and their users give them."""

import argparse
import csv
import re
import warnings
from pathlib import Path

import numpy as np
import pytest
import xlsxwriter

from demomx import InputError, MethodWarning, read
from demomx.commands import check
from demomx.params.files import parse_yaml

FILES = Path(__file__).with_name("files")
pytestmark = pytest.mark.filterwarnings("error::demomx.errors.MethodWarning")


@pytest.fixture
def save(tmp_path):
    def save(text, name="tabla.csv"):
        (path := tmp_path / name).write_text(text, "cp1252")
        return path

    return save


def by_year(frame):
    return frame.groupby("year")[frame.columns[-1]].sum().to_dict()


@pytest.mark.parametrize(
    ("file", "kind", "hints", "totals"),
    [
        ("registration-years/data/nacimientos.csv", "births", {}, {2019: 8000}),
        ("deaths-two-years-no-headers/defunciones.xlsx", "deaths", {}, {2019: 795, 2020: 968}),
        (
            "deaths-two-years-no-headers/defunciones.xlsx",
            "deaths",
            {"year_of": "registration"},
            {2019: 771, 2020: 992},
        ),
        (
            "deaths-two-years-no-headers/defunciones.xlsx",
            "deaths",
            {"columns": {"B": "year", "C": "sum"}},
            {2019: 771, 2020: 992},
        ),
        (
            "deaths-two-years-no-headers/defunciones.xlsx",
            "deaths",
            {"where": {"C": "Total"}, "columns": {"B": "year", "C": "ignore"}},
            {2019: 771, 2020: 992},
        ),
        ("deaths-sum-over-registration/defunciones.csv", "deaths", {}, {2019: 795, 2020: 968}),
        ("pivot-beside-table/defunciones.xlsx", "deaths", {}, {2019: 771, 2020: 968}),
        ("pivot-beside-table/defunciones.xlsx", "deaths", {"range": "A:E"}, {2019: 771, 2020: 968}),
        ("pivot-beside-table/defunciones.xlsx", "deaths", {"range": "A2:E5"}, {2019: 771}),
        ("html-xls-starts-with-text/poblacion.xls", "population", {}, {2010: 20_400}),
        ("total-column-beside-ages/2010total.xlsx", "population", {}, {2010: 6930}),
        ("redatam-crosstab/defunciones.xlsx", "deaths", {}, {2018: 1042, 2019: 1032}),
        ("hmd-space-aligned/Deaths_5x1.txt", "deaths", {}, {2019: 892}),
        ("date-without-year/censo 2020.csv", "population", {}, {2020: 22}),
        ("open-age-words/poblacion 2020.csv", "population", {}, {2020: 9970}),
        ("sex-only-in-title/poblacion.xlsx", "population", {}, {2000: 9450, 2001: 9681}),
        ("where-mexico/deaths.csv", "deaths", {"where": {"name": "Mexico"}}, {2020: 200}),
        ("where-mexico/deaths.csv", "deaths", {"where": {"name": "Guatemala"}}, {2020: 200}),
    ],
)
def test_totals(file, kind, hints, totals):
    assert by_year(read(kind, FILES / file, **hints)) == totals


def test_the_uns_thousands_become_persons():
    frame = read("population", FILES / "wpp-thousands/population.csv", area="Mexico")
    assert frame.query("age == 0")["population"].tolist() == [5_712_113, 5_600_111]


def test_the_uns_workbook_layout(save):
    text = (
        ",,,,United Nations\n"
        ',,,,"File POP/02-2: Male population by five-year age group, annually for 1950-2100 (thousands)"\n'
        ",,,,,,,,Male population by five-year age group (thousands)\n"
        'Index,Variant,"Region, subregion, country or area *",Notes,Location code,Type,Parent code,Year,'
        "0-4,5-9,10+\n"
        "1,Estimates,Geographic regions,,1840,Label/Separator,900,,...,...,...\n"
        "2,Estimates,Mexico,,484,Country/Area,916,2020,5 400,5 600,50 000\n"
        "3,Estimates,Panama,,591,Country/Area,916,2020,195,190,1 700\n"
    )
    frame = read("population", save(text), scale=1000, area="Mexico")
    assert (set(frame["sex"]), by_year(frame)) == ({"male"}, {2020: 61_000_000})


def test_the_mortality_databases_population_is_of_january_on_the_new_borders(save):
    years = (("1959-", 10), ("1959+", 12))
    rows = "".join(f"  {year}   {age}   {n}.00   {n}.00\n" for year, n in years for age in ("0", "1+"))
    text = f"Ruritania, Population size (1-year)\tLast modified: 2024\n\n  Year   Age   Female   Male\n{rows}"
    frame = read("population", save(text, "Population.txt"))
    assert (set(frame["date"]), by_year(frame)) == ({"1959-01-01"}, {1959: 48})


def test_both_years_are_kept_on_request():
    frame = read("deaths", FILES / "deaths-two-years-no-headers/defunciones.xlsx", year_of="both")
    totals = frame.groupby(["year", "registered"])["deaths"].sum()
    assert totals.to_dict() == {(2019, 2019): 771, (2019, 2020): 24, (2020, 2020): 968}


def test_two_unnamed_years_are_told_apart_by_their_order():
    with pytest.warns(MethodWarning, match="before 2000 hold only what was registered late"):
        totals = by_year(read("deaths", FILES / "deaths-two-years-no-headers/defunciones_long.xlsx"))
    assert (totals[1987], totals[2000], totals[2010], totals[2019]) == (6, 84, 60, 6)


def proposals(error):
    return [parse_yaml(text, "") for text in re.findall(r"`(\w+: [^`]+)`", str(error))]


WIDE = "Edad,Hombres,Mujeres\n0-4,50,40\n5-9,30,20\n10+,700,800\n"
LONG = "año,sexo,edad,población\n2020,H,0-4,50\n2020,H,5+,730\n2020,F,0-4,40\n2020,F,5+,820\n"
# The kind, the file, and the total that each proposed hint must lead to.
REFUSALS = {
    "thousands": ("population", FILES / "thousands-title/1 poblacion 2020.csv", [9_970_000]),
    "000s": ("population", FILES / "thousands-title/3 poblacion 2020.csv", [9_970_000]),
    "unit": ("population", FILES / "thousands-title/4 poblacion 2020.csv", [9_970_000]),
    "thousands in a header": (
        "population",
        LONG.replace("población", "Población (miles)"),
        [1_640_000],
    ),
    "millions": ("population", "Cifras en millones\n" + WIDE, [1640e6]),
    "a line of units": ("population", "Unit: Thousand\n" + WIDE, [1640e3]),
    "units in two cells": ("population", "Unidad de medida:,Mil personas\n\n" + WIDE, [1640e3]),
    "units of ten thousand": ("population", "Unit: 10 000 persons\n" + WIDE, [1640e4]),
    "a column of units": (
        "population",
        "Unit,age,male,female\nThousand,0-4,5,4\nThousand,5+,70,80\n",
        [159e3],
    ),
    "causes": ("deaths", "Causa,Edad,H,M\nA,0+,5,4\nB,0+,7,8\n", [24]),
    "scenarios": ("population", "Escenario,Edad,H,M\nA,0+,5,4\nB,0+,7,8\n", [9]),
    "rates as people": ("population", "Year,Age,ASFR\n2019,15-29,0.08\n2019,30-49,0.04\n", [0.12]),
    "codes of sex beside single ages": (
        "population",
        "sexo,edad,población\n" + "".join(f"{s},{age},{age + 1}\n" for s in (1, 3, 9) for age in range(10)),
        [165],
    ),
    "codes of sex with ages across": (
        "population",
        "sexo,0,1,2,3+\n1,50,51,52,700\n2,40,41,42,800\n",
        [1776],
    ),
    "a young age with no deaths": (
        "death_rates",
        "Edad,H,M\n0,0.01,0.01\n1-4,-,0.001\n5+,0.02,0.02\n",
        [0.061],
    ),
    "three decimals": ("population", FILES / "three-decimals/poblacion 2020.csv", [3571.847, 3_084_335]),
    "total as age 0": ("population", FILES / "total-as-age-zero/poblacion_2020.csv", [10_821]),
    "starts at 3": ("population", FILES / "starts-at-age-3/poblacion_2010.csv", [1925]),
    "rates as births": ("births", FILES / "rates-as-counts/data/births.csv", [0.8004]),
    "rates as deaths": ("deaths", FILES / "rates-as-counts/defunciones 2020.csv", [0.0342]),
    "two countries": ("deaths", FILES / "where-mexico/deaths.csv", [200, 400]),
    "a gap": ("population", WIDE.replace("5-9,30,20\n", ""), [1590]),
    "an empty cell": ("population", WIDE.replace("30", ""), [1610]),
    "a total beyond the ages": ("population", WIDE + "Total,800,900\n", [1640, 1700]),
    "a total below the ages": ("population", WIDE + "Total,700,800\n", [1640]),
    "no sex": ("population", "Edad,Población\n0-4,50\n5+,700\n", [750, 750]),
    "no ages": ("births", "Año,Nacimientos\n2022,500\n2023,450\n", [950]),
    "unknown header of ages": ("population", LONG.replace("edad", "tramo"), [1640]),
    "unknown header of years": ("population", LONG.replace("año", "ejercicio"), [1640]),
    "unknown header of counts": ("population", LONG.replace("población", "gente"), [1640]),
    "unknown header of a sex": ("population", WIDE.replace("Mujeres", "Damas"), [1640]),
    "unknown label": ("population", WIDE + "999,3,4\n", [1647]),
    "sexes as codes": ("population", LONG.replace(",H,", ",1,").replace(",F,", ",2,"), [1640]),
    "the letter M": ("population", "sexo,edad,población\nM,0-4,5\nM,5+,60\n", [65]),
    "two columns of ages": ("population", "Grupo de edad,Edad,H,M\n0+,0,5,4\n0+,1+,70,80\n", [159]),
    "two plain years": ("deaths", "censo,año,edad,H,M\n1980,1981,0+,5,4\n", [9]),
    "a column twice": ("population", "Edad,Hombres,Hombres,Mujeres\n0-4,50,50,40\n5+,70,70,80\n", [240]),
    "sexes in headers and in a column": (
        "population",
        "Sexo,Edad,Hombres,Mujeres\nH,0-4,5,4\nH,5+,70,80\n",
        [159],
    ),
    "a period": ("migrants", "año,sexo,edad,inmigrantes\n2015-2018,H,0+,9\n", [9, 9]),
    "a table below": ("population", WIDE + "\nGrupo,Personas\nNiños,140\nAdultos,1500\n", [1640]),
    "rates per thousand": ("death_rates", "Edad,Hombres,Mujeres\n0,14,11\n1-4,0.6,0.5\n5+,6,5\n", [0.0371]),
}


@pytest.mark.parametrize("case", REFUSALS)
def test_every_proposed_hint_works(save, case):
    kind, source, totals = REFUSALS[case]
    path = source if isinstance(source, Path) else save(source)
    with pytest.raises(InputError) as refusal:
        read(kind, path)
    with warnings.catch_warnings(action="ignore"):
        results = [read(hints.pop("kind", kind), path, **hints) for hints in proposals(refusal.value)]
    assert [frame.iloc[:, -1].sum() for frame in results] == pytest.approx(totals)


def followed(path):
    """What each hint in a file's refusal leads to."""
    with pytest.raises(InputError) as refusal:
        read("population", path)
    return [by_year(read("population", path, **hints)) for hints in proposals(refusal.value)]


def test_the_hints_that_choose_a_year_or_a_sheet_work(save, tmp_path):
    assert followed(save("Censo de población 2010\n" + WIDE, "poblacion 2020.csv")) == [
        {2020: 1640},
        {2010: 1640},
    ]
    with xlsxwriter.Workbook(path := tmp_path / "poblacion 2020.xlsx") as book:
        for name, men in (("Norte", 10), ("Sur", 20)):
            sheet = book.add_worksheet(name)
            for number, row in enumerate([("Edad", "Hombres", "Mujeres"), ("0-4", men, 9), ("5+", 90, 100)]):
                sheet.write_row(number, 0, row)
    assert followed(path) == [{2020: 209}, {2020: 219}]


def test_check_refuses_as_read_does_and_shows_a_flag_that_works(capsys):
    path = FILES / "total-as-age-zero/poblacion_2020.csv"
    with pytest.raises(InputError) as by_read:
        read("population", path)
    with pytest.raises(InputError, match=re.escape(str(by_read.value))) as by_check:
        check.run(argparse.Namespace(files=[path], kind=None, set=[]))
    flag = re.search('--set "(.*)"', str(by_check.value))[1]
    check.run(argparse.Namespace(files=[path], kind=None, set=[flag]))
    assert "10,821" in capsys.readouterr().out


def test_a_table_that_starts_late_warns():
    with pytest.warns(MethodWarning, match="starts at age 3"):
        read("population", FILES / "starts-at-age-3/poblacion_2010.csv", partial=True)


def test_half_the_people_in_their_first_year_warns(save):
    rows = "".join(f"{age},{900 if age == 0 else 100},{950 if age == 0 else 100}\n" for age in range(8))
    with pytest.warns(MethodWarning, match="54% of the people are of age 0"):
        read("population", save("Edad,Hombres,Mujeres\n" + rows + "8+,100,100\n"))


@pytest.mark.parametrize(
    "title", ["(en miles)", "Miles de habitantes", "x 1000", "in 1,000s", "'000", "(thousands)"]
)
def test_thousands_in_any_wording(save, title):
    with pytest.raises(InputError, match="`scale: 1000`"):
        read("population", save(f'"Population {title}"\n{WIDE}'))


@pytest.mark.parametrize(
    "note", ["Incluye 6 millones de personas", "Localidades de 15 000 habitantes", "Año 2000s"]
)
def test_amounts_are_no_unit(save, note):
    assert read("population", save(f"{WIDE}Nota: {note}\n"))["population"].sum() == 1640


@pytest.mark.parametrize(
    ("label", "start"), [("Más de 9", 10), ("Mayores de 10", 10), (">9", 10), ("over 10", 10)]
)
def test_an_open_group_starts_where_the_others_end(save, label, start):
    assert read("population", save(WIDE.replace("10+", label)))["age"].max() == start


QUERY = """Defunciones registradas
,Mes de registro : Total

Consulta de: Defunciones registradas \xa0 Por: Ent y mun de residencia, Año de ocurrencia y Edad \
\xa0 Según: Año de registro y Sexo
 , , , ,Total,Total,Total,2021,2021,2021,2022,2022,2022
 , , , ,Total,Hombre,Mujer,Total,Hombre,Mujer,Total,Hombre,Mujer
06,Colima,2021,Total,"1,216",710,506,"1,203",702,501,13,8,5
06,Colima,2021,Menores de 1 año,4,2,2,3,2,1,1, ,1
06,Colima,2021,5 años y más,"1,212",708,504,"1,200",700,500,12,8,4
06,Colima,2022,Total,903,503,400, , , ,903,503,400
06,Colima,2022,1-4 años,3,3, , , , ,3,3,
06,Colima,2022,5 años y más,900,500,400, , , ,900,500,400

Fuente: INEGI. Estadísticas de defunciones registradas.
"""


def as_malformed_html(text):
    lines = text.splitlines()
    rows = (
        "".join(f"<TD>{cell.strip() or '&nbsp;'}</TD>" for cell in row) + "</TR>"
        for row in csv.reader(lines[4:-2])
    )
    return f"{'<br>'.join(lines[:4])}<br><Table border=0><TR>{''.join(rows)}</Table><br>{lines[-1]}"


@pytest.mark.parametrize(
    ("form", "name"), [(str, "INEGI_exporta.csv"), (as_malformed_html, "INEGI_exporta.xls")]
)
def test_an_export_with_places_two_years_and_no_rows_for_zeros(save, form, name):
    frame = read("deaths", save(form(QUERY), name))
    assert set(frame["state_code"]) == {6}
    assert frame["deaths"].tolist() == [2, 0, 504, 2, 0, 708, 0, 0, 400, 0, 3, 500]


def test_an_export_by_cause_gives_its_total_and_names_its_filter(save):
    causes = {"Total": 10, "Tumores": 10, "Leucemias": 4}
    rows = "".join(f"{cause},{age},{n},{n}\n" for cause, n in causes.items() for age in ("0-4", "5 y más"))
    head = "Defunciones\nAño de registro : 2020\nOcupación : No trabaja\n"
    head += "Consulta de: Defunciones Por: Causas y Edad Según: Sexo\n"
    with pytest.warns(MethodWarning, match="limited to “Ocupación: No trabaja”"):
        assert by_year(read("deaths", save(f"{head},,Hombre,Mujer\n{rows}"))) == {2020: 40}


def test_the_fathers_age_is_not_the_mothers(save):
    head = "Consulta de: Nacimientos Por: Edad padre al nacimiento Según: Año de registro\n,2020\n"
    with pytest.raises(InputError, match="recognised as `age`"):
        read("births", save(head + "De 15 a 19 años,40\nDe 20 a 24 años,90\n"))


def redatam(second_header=",Hombre,Mujer,Total"):
    blocks = [("AREA # 01,Norte", 10, ",Hombre,Mujer,Total"), ("AREA # 02,Sur", 20, second_header)]
    return "Base de datos\nCenso 2020\n\n" + "".join(
        f"{title}\n\nEdad,Sexo\n{header}\n0-4,{n},-,{n}\n5+,{9 * n},{n},{10 * n}\n"
        f"Total,{10 * n},{n},{11 * n}\n\nNo Aplica :,3\n\n"
        for title, n, header in [*blocks, ("RESUMEN", 30, blocks[0][2])]
    )


def test_redatams_tables_by_area(save):
    frame = read("population", save(redatam()))
    assert frame.groupby("area")["population"].sum().to_dict() == {"Norte": 110, "Sur": 220}
    with pytest.raises(InputError, match="block with other columns") as refusal:
        read("population", path := save(redatam(",Mujer,Hombre,Total")))
    assert read("population", path, **proposals(refusal.value)[0])["population"].sum() == 110


NESTED = [
    ("Comala", 100, 200),
    ("0-4", 10, 20),
    ("5+", 90, 180),
    ("Minatitlán", 50, 60),
    ("0-4", 5, 6),
    ("5+", 45, 54),
]


@pytest.mark.parametrize("indented", [False, True])
def test_ages_nested_under_their_areas(save, indented):
    lines = [("Municipio y grupo de edad", "Hombres", "Mujeres"), *NESTED]
    stub = (lambda text: f",{text}" if text[0].isdigit() else f"{text},") if indented else str
    frame = read("population", save("\n".join(f"{stub(label)},{men},{women}" for label, men, women in lines)))
    assert frame.groupby("area")["population"].sum().to_dict() == {"Comala": 300, "Minatitlán": 110}


def test_days_and_months_under_the_first_year_are_not_counted_again(save):
    text = "Edad,Hombres,Mujeres\nMenores de 1 año,9,7\nDe 0 a 27 días,6,4\nDe 1 a 11 meses,3,3\n1+,50,40\n"
    assert read("deaths", save(text))["deaths"].tolist() == [7, 40, 9, 50]


def test_a_year_that_the_user_names_is_the_year(save):
    path = save(",,,Hombre,Mujer\n0+,2020,2019,3,4\n0+,2020,2020,50,40\n")
    assert by_year(read("deaths", path, columns={"B": "year"})) == {2020: 97}
    assert by_year(read("deaths", path, columns={"C": "year"})) == {2019: 7, 2020: 90}


def test_years_of_registration_in_the_headers(save):
    path = save("anio_ocurrencia,reg_2022,reg_2023\n2022,800,150\n2023,,780\n")
    with pytest.warns(MethodWarning, match="2023 is incomplete"):
        assert by_year(read("births", path, by_age=False)) == {2022: 950, 2023: 780}


def test_a_separator_inside_quotations_is_text(save):
    text = "".join(f'{line},"a; b; c"\n' for line in WIDE.splitlines())
    assert read("population", save(text))["population"].sum() == 1640


def test_a_file_with_no_header_takes_one_from_letters(save):
    columns = {"A": "age", "B": "male", "C": "female"}
    assert read("population", save(WIDE.partition("\n")[2]), columns=columns)["population"].sum() == 1640


LIFE_TABLE = """Ruritania, Life tables (period 5x1), Females\tLast modified: 01 Jan 2024

  Year          Age         mx       qx    ax      lx      dx      Lx       Tx     ex
  2019           0      0.01009  0.01000  0.10  100000    1000   99100  7817140  78.17
  2019         1-4      0.00101  0.00404  1.60   99000     400  395040  7718040  77.96
  2019          5+      0.01346  1.00000 74.27   98600   98600 7323000  7323000  74.27
"""


def test_a_life_table_keeps_its_functions(save):
    table = read("life_table", path := save(LIFE_TABLE, "t.txt"))
    assert table.iloc[1][["year", "sex", "width", "qx", "lx", "Lx"]].tolist() == [
        2019,
        "female",
        4,
        0.00404,
        99000,
        395040,
    ]
    assert read("death_rates", path)["mx"].tolist() == [0.01009, 0.00101, 0.01346]


def test_survivors_alone_give_probabilities(save):
    table = read("life_table", save("Edad,Hombres,Mujeres\n0,1000,1000\n1,980,990\n5,931,990\n"))
    np.testing.assert_allclose(table["qx"], [0.01, 0, 1, 0.02, 0.05, 1])


@pytest.mark.parametrize("base", [1, 1000])
def test_fertility_rates_are_per_woman_in_either_unit(save, base):
    rows = "".join(
        f"{age}-{age + 4},{rate * base:g}\n"
        for age, rate in zip(range(15, 35, 5), [0.06, 0.12, 0.11, 0.07], strict=True)
    )
    frame = read("fertility_rates", save(f"Edad,2015-2020\n{rows}TGF,1.8\n"))
    assert (5 * frame["rate"].sum(), set(frame["year"])) == (pytest.approx(1.8), {2017})


@pytest.mark.parametrize(
    "text",
    [
        "a: " + "[" * 100_000 + "]" * 100_000,
        "a0: &a0 [x, x]\n"
        + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}, *a{n}, *a{n}]\n" for n in range(20)),
        "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(400)),
        "a: &a [*a]",
    ],
    ids=["nested", "multiplied", "chained", "circular"],
)
def test_yaml_without_end_gets_a_message(text):
    with pytest.raises(InputError, match="study.yaml, line .*nesting"):
        parse_yaml(text, "study.yaml")
    assert parse_yaml("a: &a {x: 1}\nb: *a", "")["b"] == {"x": 1}
