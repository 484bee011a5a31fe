"""Every way of saving one small table gives the same rows; every ambiguous one is refused."""

import datetime
import gzip
import random
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from demomx import InputError, MethodWarning, read
from demomx.sources.reading import grid, words

pytestmark = pytest.mark.filterwarnings("error::demomx.errors.MethodWarning")

AGES = ["0-4", "5-9", "10-14", "15+", "No especificado"]
SPANISH = ["0 a 4 años", "De 5 a 9", "10--14", "15 y mas", "No especificado"]
MEN, WOMEN = [12040, 11500, 980, 1250300, 7], [11800, 11210, 1005, 1300450, 0]
WIDE = [["Edad", "Hombres", "Mujeres"], *map(list, zip(SPANISH, MEN, WOMEN, strict=True))]
LONG = [["year", "sex", "age", "population"]] + [
    [2020, sex, age, count]
    for sex, counts in (("male", MEN), ("female", WOMEN))
    for age, count in zip(AGES, counts, strict=True)
]
TOTAL = ["Total", sum(MEN), sum(WOMEN)]


def text(rows, delimiter=",", number=str):
    def cell(value):
        return number(value) if isinstance(value, int) and value != 2020 else str(value)

    return "".join(delimiter.join(map(cell, row)) + "\n" for row in rows)


def html(rows):
    cells = "".join("<tr>" + "".join(f"<td>{cell}</td>" for cell in row) + "</tr>" for row in rows)
    head = (
        '<tr><td colspan="3">Población</td></tr><tr><th rowspan="2">Edad</th><th colspan="2">Sexo</th></tr>'
    )
    return f"<html><body><table>{head}<tr><th>Hombres</th><th>Mujeres</th></tr>{cells}</table></body></html>"


@pytest.fixture
def save(tmp_path):
    def save(content, name="censo 2020.csv"):
        path = tmp_path / name
        if isinstance(content, dict):
            book = openpyxl.Workbook()
            book.remove(book.active)
            for title, rows in content.items():
                sheet = book.create_sheet(title)
                for row in rows:
                    sheet.append(row)
            book.save(path := path.with_suffix(".xlsx"))
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


def assert_is_the_table(frame):
    expected = pd.DataFrame(
        {
            "year": 2020,
            "sex": ["female"] * 5 + ["male"] * 5,
            "age": [0, 5, 10, 15, np.nan] * 2,
            "width": [5, 5, 5, np.nan, np.nan] * 2,
            "population": WOMEN + MEN,
        }
    )
    pd.testing.assert_frame_equal(frame.drop(columns=["area", "state_code"]), expected)


FORMS = {
    "long": text(LONG),
    "wide": text(WIDE),
    "bom": text(WIDE).encode("utf-8-sig"),
    "utf-16 with tabs": text(WIDE, "\t").encode("utf-16"),
    "utf-16 without a mark": text(WIDE, "\t").encode("utf-16-le"),
    "windows": text(WIDE).replace("\n", "\r\n").encode("cp1252"),
    "gzip": gzip.compress(text(WIDE).encode()),
    "declared separator": "sep=;\n" + text(WIDE, ";"),
    "decimal commas": text(WIDE, ";", lambda n: f"{n},0"),
    "thousands commas": text(WIDE, ",", lambda n: f'"{n:,}"'),
    "thousands commas and semicolons": text(WIDE, ";", lambda n: f"{n:,}"),
    "thousands points": text(WIDE, ";", lambda n: f"{n:,}".replace(",", ".")),
    "thousands spaces": text(WIDE, "\t", lambda n: f"{n:,}".replace(",", "\xa0")),
    "titles and notes": "Población por edad, sexo, y año\nFecha de elaboración: 25/01/2021\n\n"
    + text(WIDE).replace("\n", "\n,,\n")
    + "Fuente: INEGI, Censo, 2020\n1 Incluye una estimación de 6 337 751 personas.\n",
    "shouting headers": text([[" AÑO ", "Sexo ", " EDAD", "POBLACIÓN"], *LONG[1:]]),
    "units": text([WIDE[0], ["(años)", "(personas)", "-"], *WIDE[1:]]),
    "H and M": text(LONG).replace(",male", ",H").replace("female", "M"),
    "M and F": text(LONG).replace(",male", ",M").replace("female", "F"),
    "H and M across": text([["edad", "H", "M"], *WIDE[1:]]),
    "total first": text([WIDE[0], TOTAL, *WIDE[1:]]),
    "total column": text([[*WIDE[0], "Total"]] + [[*row, row[1] + row[2]] for row in [*WIDE[1:], TOTAL]]),
    "grand total of a long table": text([*LONG, ["Total", "", "", sum(MEN + WOMEN)]]),
    "total under age only": text([*LONG, ["", "", "Total", sum(MEN + WOMEN)]]),
    "subtotal": text([*WIDE, ["0-14", sum(MEN[:3]), sum(WOMEN[:3])]]),
    "unnamed subtotal": text([*WIDE[:3], ["Subtotal", sum(MEN[:2]), sum(WOMEN[:2])], *WIDE[3:], TOTAL]),
    "pivot table's totals": text([*LONG[:6], [2020, "Total male", "", sum(MEN)], *LONG[6:]]),
    "source line with commas": text(WIDE) + "INEGI, Censo de Población, 2020\n",
    "subtotal that looks open": text([*WIDE, ["10 y más", sum(MEN[2:4]), sum(WOMEN[2:4])]]),
    "ages across": text([["Sexo", *SPANISH], ["Hombres", *MEN], ["Mujeres", *WOMEN]]),
    "year and sex in one header": text([["age", "male_2020", "Mujeres 2020"], *WIDE[1:]]),
    "two storeys": text([["Edad", 2020, ""], ["", "Hombres", "Mujeres"], *WIDE[1:]]),
    "blocks": text(
        [["Edad", 2020], ["Hombres"], *(r[2:] for r in LONG[1:6]), ["Mujeres"], *(r[2:] for r in LONG[6:])]
    ),
    "nested": text(
        [["", "Población"], ["Total", sum(MEN + WOMEN)], ["Hombres", sum(MEN)], *(r[2:] for r in LONG[1:6])]
        + [["Mujeres", sum(WOMEN)], *(r[2:] for r in LONG[6:])]
    ),
    "merged labels": text([r if r[2] in ("age", "0-4") else ["", "", *r[2:]] for r in LONG]),
    "repeated header": text([*LONG[:6], LONG[0], *LONG[6:]]),
    "row numbers": text([["", *LONG[0]], *([n, *row] for n, row in enumerate(LONG[1:]))]),
    "percentages beside": text([[*WIDE[0], "% hombres"], *([*row, "12.5%"] for row in WIDE[1:])]),
    "lower bounds": text([[{"0-4": 0, "5-9": 5, "10-14": 10, "15+": 15}.get(c, c) for c in r] for r in LONG]),
    "workbook": {
        "Índice": [["Contenido"], ["Cuadro 1"]],
        "Hoja1": [["Título"], [], *([None, *r] for r in WIDE)],
    },
    "a sheet for each sex": {
        "Hombres": [["Edad", "Población"], *(row[2:] for row in LONG[1:6])],
        "Mujeres": [["Edad", "Población"], *(row[2:] for row in LONG[6:])],
    },
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_table(save, form):
    path = save(FORMS[form])
    before = path.read_bytes()
    assert_is_the_table(read("population", path))
    assert path.read_bytes() == before


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_html_named_xls(save, encoding):
    assert_is_the_table(read("population", save(html(WIDE[1:]).encode(encoding), "2020.xls")))


def test_xml_named_xls(save):
    def cell(value):
        kind = "Number" if isinstance(value, int) else "String"
        return f'<Cell><Data ss:Type="{kind}">{value}</Data></Cell>'

    space = "urn:schemas-microsoft-com:office:spreadsheet"
    rows = "".join(f"<Row>{''.join(map(cell, row))}</Row>" for row in WIDE)
    sheet = f'<Worksheet ss:Name="2020"><Table>{rows}</Table></Worksheet>'
    book = f'<?xml version="1.0"?><Workbook xmlns="{space}" xmlns:ss="{space}">{sheet}</Workbook>'
    assert_is_the_table(read("population", save(book, "export.xls")))


def test_row_order_does_not_matter_and_the_result_reads_back(save):
    rows = LONG[1:]
    for seed in range(5):
        random.Random(seed).shuffle(rows)
        frame = read("population", save(text([LONG[0], *rows])))
        assert_is_the_table(frame)
    assert_is_the_table(read("population", save(frame.to_csv(index=False))))


@pytest.mark.parametrize(
    ("label", "span"),
    [
        ("0 a 4 años", (0, 5)),
        ("De 5 a 9", (5, 10)),
        ("00--04", (0, 5)),
        ("5 – 9 years", (5, 10)),
        ("Menores de 1", (0, 1)),
        ("Menor de un año", (0, 1)),
        ("< 1", (0, 1)),
        ("1 año", (1, 2)),
        ("85 y mas", (85, words.OPEN)),
        ("De 100 y más años", (100, words.OPEN)),
        ("100 años y más¹", (100, words.OPEN)),
        ("100+", (100, words.OPEN)),
        ("85 and over", (85, words.OPEN)),
        ("9-5", None),
        ("2.5", None),
        ("6 meses", None),
        ("más de 85", (85, words.OVER)),
    ],
)
def test_age_labels(label, span):
    assert words.span(label) == span


def changed(rows, row, column, value):
    rows = [list(cells) for cells in rows]
    rows[row][column] = value
    return rows


REFUSED = {
    "M alone": (text(LONG[:6]).replace(",male", ",M"), "“M” is ambiguous"),
    "H, M and F": (text(changed(changed(LONG, 1, 1, "H"), 2, 1, "M")), "“M” is ambiguous"),
    "date as text": (text(changed(WIDE, 2, 0, "05-sep")), "Row 3.*Excel"),
    "date in English": (text(changed(WIDE, 3, 0, "Oct-14")), "Row 4.*Excel"),
    "date with slashes": (text(changed(WIDE, 2, 0, "05/09/2024")), "Row 3.*Excel"),
    "date as a serial number": (text(changed(WIDE, 2, 0, 45540)), "Row 3.*Excel"),
    "date cell": ({"Hoja1": changed(WIDE, 2, 0, datetime.datetime(2024, 9, 5))}, "Row 3.*Excel"),
    "date in the header": (text([["Sexo", "0-4", "05-sep", "10+"], ["Hombres", 40, 50, 60]]), "Excel"),
    "overlap": (text(changed(WIDE, 2, 0, "4-9")), "Overlapping ages: 0-4 and 4-9"),
    "part of a group": (text([*WIDE, ["< 1", 5, 5]]), "Overlapping ages: 0-4 and 0"),
    "two open groups": (text([*WIDE, ["20+", 5, 5]]), r"Overlapping ages: 15\+ and 20\+"),
    "gap": (text(WIDE[:2] + WIDE[3:]), "Missing ages: 5-9"),
    "gap among bare ages": ("age,male,female\n0,7,7\n1,7,7\n2,7,7\n4,7,7\n5,7,7\n", "Missing ages: 3"),
    "gap among lower bounds": ("age,male,female\n0,7,7\n5,7,7\n15,7,7\n20,7,7\n", "Missing ages: 10-14"),
    "no first group": (text(WIDE[:1] + WIDE[2:]), "Missing ages: 0-4"),
    "cut short": (text(LONG[:-2]), r"Missing ages: 15\+ in 2020, Women"),
    "a year with one sex": (text([*LONG, *([2010, *row[1:]] for row in LONG[1:6])]), "missing in 2010"),
    "duplicate": (text([*WIDE, WIDE[2]]), "Row 7.*duplicate of row 3"),
    "negative": (text(changed(WIDE, 2, 2, -5)), "Row 3, column “Mujeres”.*negative"),
    "negative in brackets": (text(changed(WIDE, 2, 2, "(5)")), "negative"),
    "words for a count": (text(changed(WIDE, 2, 2, "mil")), "“mil” is not a number"),
    "empty count": (text(changed(WIDE, 2, 2, "")), "Row 3.*missing"),
    "wrong total": (
        text([*WIDE, changed([TOTAL], 0, 1, 99)[0]]),
        "total is 99 but its parts add up to 1,274,827",
    ),
    "wrong subtotal": (
        text([*WIDE, ["0-9", 23540, 23000]]),
        "total is 23,000 but its parts add up to 23,010",
    ),
    "wrong unnamed subtotal": (
        text([*WIDE[:3], ["Subtotal", 9000, 9000], *WIDE[3:], TOTAL]),
        "total is 9,000",
    ),
    "a year with no ages": (text([*LONG, [2010, "male", "", 9], [2010, "female", "", 9]]), "total for 2010"),
    "unlabelled total": (text([*WIDE[:-1], ["", sum(MEN[:4]), sum(WOMEN[:4])]]), "as large as a total"),
    "renamed age": (text(changed(LONG, 0, 2, "tramo")), r"`age`. Expected: .*age \(edad\).*Found: .*tramo"),
    "renamed count": (text(changed(LONG, 0, 3, "gente")), "`population`. Expected: .*Found: .*gente"),
    "renamed year": (text(changed(LONG, 0, 0, "ejercicio")), "`year`. Expected: .*Found: ejercicio"),
    "renamed sex": (text(changed(WIDE, 0, 2, "Damas")), "`female`. Expected: .*Found: .*Damas"),
    "another kind": (text(changed(LONG, 0, 3, "deaths")), "`population`. Expected"),
    "unquoted thousands": (text(WIDE, ",", lambda n: f"{n:,}"), "more cells than the header"),
    "lone point": (text(changed(WIDE, 2, 2, "11.210")), "“11.210” is ambiguous"),
    "mixed marks": (text(changed(changed(WIDE, 2, 2, "1,5"), 3, 2, "1.5"), ";"), "does not fit"),
    "thousands of people": ("Población (miles)\n" + text(WIDE), "`scale`"),
    "another year in the title": ("Censo 2010\n" + text(WIDE), "name says 2020 and its title says 2010"),
    "web page": (html(WIDE), "web page"),
    "empty": ("", "empty"),
    "binary": (bytes(range(256)), "neither text"),
    "cut workbook": (b"PK\x03\x04" + bytes(50), "damaged"),
    "open quotation": (text(changed(WIDE, 2, 0, '"5-9')), "Line 3.*quotation"),
    "two sheets": ({"A": WIDE, "B": changed(WIDE, 1, 1, 5)}, "Several sheets.*A, B"),
    "a faulty year's sheet": ({"2010": WIDE, "2020": WIDE[:2] + WIDE[3:]}, "Sheet “2020”. Missing ages"),
}


@pytest.mark.parametrize("fault", REFUSED)
def test_faults_are_refused_with_their_cause(save, fault):
    content, cause = REFUSED[fault]
    with pytest.raises(InputError, match=f"censo 2020.*{cause}"):
        read("population", save(content))


@pytest.mark.parametrize(
    ("content", "hints"),
    [
        (text(LONG).replace(",male", ",1").replace("female", "2"), {"labels": {1: "male", 2: "female"}}),
        (text(changed(LONG, 0, 2, "tramo")), {"columns": {"tramo": "age"}}),
        (text(changed(WIDE, 2, 2, "11.210")), {"decimal": ","}),
        (text([*WIDE, ["Total", 1, 1]]), {"totals": "ignore"}),
        (text(WIDE, ",", lambda n: str(n / 1000)), {"scale": 1000, "decimal": "."}),
        ({"A": WIDE, "B": changed(WIDE, 1, 1, 5)}, {"sheet": "A"}),
        (text([[*LONG[0], "Caso"], *([*r, c] for c in "ab" for r in LONG[1:])]), {"where": {"Caso": "b"}}),
    ],
)
def test_hints_settle_what_is_refused(save, content, hints):
    assert_is_the_table(read("population", save(content), **hints))


def test_an_unknown_hint_is_refused_with_the_nearest(save):
    with pytest.raises(InputError, match="shet.*sheet"):
        read("population", save(text(WIDE)), shet=1)


def test_an_empty_cell_is_zero_only_if_a_total_says_so(save):
    frame = read("deaths", save("edad,hombres,mujeres\n0,4,\n1-4,-,2\n5+,30,20\nTotal,34,22\n"))
    assert frame["deaths"].tolist() == [0, 2, 20, 4, 0, 30]


def test_absent_ages_become_zeros_on_request(save):
    path = save("sex,age,deaths\nmale,0,4\nmale,3,1\nfemale,1,2\nfemale,2,9\n")
    assert read("deaths", path, missing="zero")["deaths"].tolist() == [0, 2, 9, 0, 4, 0, 0, 1]


def test_a_total_off_by_rounding_warns(save):
    with pytest.warns(MethodWarning, match="up to 1"):
        assert_is_the_table(read("population", save(text([*WIDE, ["Total", sum(MEN) + 1, sum(WOMEN)]]))))


def test_fractional_deaths_in_abridged_groups(save):
    frame = read(
        "deaths",
        save("Año;Sexo;Edad;Defunciones\n2019;H;0;1.204,5\n2019;H;1;3,25\n2019;H;5;7\n2019;H;10;9\n"),
    )
    assert frame["deaths"].tolist() == [1204.5, 3.25, 7, 9]
    assert frame["width"].tolist()[:3] == [1, 4, 5]


def test_births_add_the_sexes_and_keep_closed_groups(save):
    frame = read(
        "births", save("Edad de la madre,Total,Hombres,Mujeres\n15,30,16,14\n20,70,30,40\n25,9,5,4\n")
    )
    assert frame[["age", "width", "births"]].to_numpy().tolist() == [[15, 5, 30], [20, 5, 70], [25, 5, 9]]


def test_parity_wide_equals_long(save):
    wide = read(
        "parity", save("Edad,Total,0,1,2 y más,No especificado\n15-19,100,80,15,4,1\n20-24,90,40,30,20,0\n")
    )
    assert wide["women"].tolist() == [80, 15, 4, 1, 40, 30, 20, 0]
    pd.testing.assert_frame_equal(read("parity", save(wide.to_csv(index=False))), wide)


@pytest.mark.parametrize("period", ["2015-2020", "2015-2019"])
def test_migrants_carry_flow_scope_and_period(save, period):
    rows = f"AÑO,EDAD,SEXO,EMIGRANTES,INMIGRANTES\n{period},05--09,Hombres,3,8\n{period},10+,Hombres,4,9\n"
    frame = read("migrants", save(rows, "migrantes internacionales.csv"))
    assert frame["migrants"].tolist() == [8, 9, 3, 4]
    assert frame["flow"].tolist() == ["in", "in", "out", "out"]
    assert frame[["year", "years", "scope"]].drop_duplicates().to_numpy().tolist() == [
        [2015, 5, "international"]
    ]


@pytest.mark.parametrize("whole", ["Total", "Colima"])
def test_an_area_that_sums_the_others_is_not_counted_twice(save, whole):
    areas = {whole: 3, "Comala": 1, "Tecomán": 2}
    rows = [[name, age, men * k, women * k] for name, k in areas.items() for age, men, women in WIDE[1:]]
    path = save(text([["Municipio", *WIDE[0]], *rows]))
    frame = read("population", path)
    assert frame["population"].sum() == 3 * sum(MEN + WOMEN)
    assert set(frame["area"]) == {"Comala", "Tecomán"}
    assert frame["state_code"].isna().all()
    assert_is_the_table(read("population", path, area="comala"))


@pytest.mark.parametrize("name", ["<b>x</b>", "$1 @x", "#3 sur", "{{< include x >}}", "=1+1", "NA", "México"])
def test_area_names_stay_as_written(save, name):
    frame = read("population", save(text([["area", *WIDE[0]], *([name, *row] for row in WIDE[1:])])))
    assert set(frame["area"]) == {name}
    assert_is_the_table(frame)


def test_limits_refuse_before_parsing(save, tmp_path, monkeypatch):
    with (sparse := tmp_path / "big.csv").open("wb") as file:
        file.truncate(grid.MAX_BYTES + 1)
    with pytest.raises(InputError, match="limit is 500 MB"):
        read("population", sparse)
    with pytest.raises(InputError, match="limit is 6,000,000 rows"):
        read("population", save("1,1\n" * 6_000_002))
    monkeypatch.setattr(grid, "MAX_BYTES", 10_000)
    with zipfile.ZipFile(packed := tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", bytes(20_000))
    for path in (packed, save(gzip.compress(bytes(20_000)))):
        with pytest.raises(InputError, match="too large"):
            read("population", path)


@pytest.mark.parametrize(
    ("kind", "file", "hints", "total"),
    [
        ("population", "inegi-censos-1990-2020/nacional/census1990sex.csv", {}, 81_249_645),
        ("population", "inegi-censos-1990-2020/nacional/census1995sex.csv", {}, 91_158_290),
        ("population", "inegi-censos-1990-2020/nacional/census2000sex.csv", {}, 97_483_412),
        ("population", "inegi-censos-1990-2020/nacional/census2005sex.csv", {}, 103_263_388),
        ("population", "inegi-censos-1990-2020/Poblacion_01.xlsx", {"year": 2010}, 112_336_538),
        ("population", "inegi-censo-2010/c2010f.csv", {}, 57_481_307),
        ("population", "inegi-censo-2010/c2010f.csv", {"area": "01002"}, 22_980),
        ("population", "inegi-censo-2020/cpv2020_b_eum_01_poblacion.xlsx", {}, 126_014_024),
        ("population", "inegi-intercensal-2015/01_poblacion.xls", {"sheet": "02"}, 119_530_753),
        ("parity", "inegi-censo-2020/cpv2020_b_eum_02_fecundidad.xlsx", {"sheet": "02"}, 51_962_264),
        (
            "migrants",
            "inegi-censo-2020/cpv2020_b_eum_04_migracion.xlsx",
            {"sheet": "05", "scope": "interstate"},
            3_807_844,
        ),
        (
            "migrants",
            "conapo-2018/mig_interest_quin_proyecciones.csv.gz",
            {"year": 1970, "area": "1", "flow": "in", "sex": "male", "where": {"EDAD": "00-04"}},
            3_484,
        ),
    ],
)
def test_publishers_files_give_their_printed_totals(official, kind, file, hints, total):
    assert read(kind, official / file, **hints).iloc[:, -1].sum() == total


def test_a_year_in_scientific_notation_is_read_unless_it_was_rounded(save):
    content = text(LONG)
    for year in ("2.019E+03", "2.019000e+03"):
        assert set(read("population", save(content.replace("2020", year), "a.csv"))["year"]) == {2019}
    with pytest.raises(InputError, match="not understood as `year`"):
        read("population", save(content.replace("2020", "2.02E+03"), "a.csv"))
