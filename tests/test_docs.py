"""The documentation against the code. Its `>>>` examples run as doctests."""

import inspect
import re
import runpy
from pathlib import Path

import pytest
import yaml

import demomx
from demomx.build.notebooks import cell_sources, find_chapters
from demomx.build.plan import plan
from demomx.params import Parameters, option_groups
from demomx.params.files import parse_yaml
from demomx.sources.official import catalogue
from demomx.study import Study

ROOT = Path(__file__).resolve().parents[1]
REFERENCE = runpy.run_path(str(ROOT / "docs/reference.py"))
PAGES = [*ROOT.glob("README*.md"), *sorted((ROOT / "docs").rglob("*.md")), ROOT / "data/README.md"]
STALE = "Run: python docs/reference.py"


def text(path):
    return (ROOT / path).read_text(encoding="utf-8")


def section(page, heading):
    """The text from a heading to the next one."""
    return re.split(r"\n#+ ", page.split(f"# {heading}\n")[1])[0]


def rows(page):
    """The other cells of each table row that starts with a name in code."""
    found = re.findall(r"^\| \[?`([^`]+)`\S* \| (.*) \|$", page, flags=re.MULTILINE)
    return {name: rest.split(" | ") for name, rest in found}


def test_api_page_lists_exactly_the_public_methods():
    listed = rows(section(text("docs/api.md"), "All the methods"))
    public = {name: set(module.__all__) for name, module in REFERENCE["method_modules"]().items()}
    assert {name: set(re.findall(r"\w+", cells[0])) for name, cells in listed.items()} == public, STALE


def test_api_page_describes_the_top_level_and_the_study():
    page = text("docs/api.md").split("## All the methods")[0]
    names = [*demomx.__all__, *(name for name in vars(Study) if not name.startswith("_"))]
    assert [name for name in names if not re.search(rf"`{name}[`(]", page)] == []


def test_public_functions_and_classes_have_docstrings():
    modules = [demomx, *REFERENCE["method_modules"]().values()]
    public = {f"{m.__name__}.{name}": getattr(m, name) for m in modules for name in m.__all__}
    written = {name: item.__doc__ or "" for name, item in public.items() if inspect.isfunction(item)}
    for name, item in public.items():
        if inspect.isclass(item):  # a dataclass makes up a docstring from its signature
            written[name] = re.sub(rf"^{item.__name__}\(.*", "", item.__doc__ or "")
    assert [name for name, docstring in written.items() if not docstring] == []


def test_parameter_page_lists_exactly_the_parameters_and_chapters():
    page = text("docs/parameters.md")
    layout = Parameters.model_fields["report"].annotation
    assert set(rows(section(page, "The file"))) == {*Parameters.model_fields, *layout.model_fields}
    assert set(rows(section(page, "Chapters"))) == set(find_chapters()), STALE
    assert set(re.findall(r"^### `(\w+)`", page, flags=re.MULTILINE)) == set(option_groups()), STALE


def test_parameter_page_lists_exactly_the_options_with_their_defaults():
    page = text("docs/parameters.md")
    for name, group in option_groups().items():
        listed = {key: cells[0] for key, cells in rows(section(page, f"`{name}`")).items()}
        current = rows(REFERENCE["settings"](group))
        assert {key for key in listed if "." not in key} == set(group.model_fields), f"{name}. {STALE}"
        assert listed == {key: cells[0] for key, cells in current.items()}, f"{name}. {STALE}"
        assert all(cells[-1].strip() for cells in current.values()), f"An option of {name} has no description"


def test_parameter_page_example_follows_the_stated_precedence(tmp_path):
    file = tmp_path / "jalisco.yaml"
    file.write_text(re.search(r"```yaml\n(.*?)```", text("docs/parameters.md"), re.DOTALL)[1], "utf-8")
    settings = ["forecast.end_year=2030", "forecast.end_year=2045", "lang=es"]
    (report,) = plan([str(file)], data=[str(tmp_path)], chapters=[], settings=settings, lang="en")
    given = report.parameters
    assert (given.state, given.lang, given.data) == (14, "en", ["official", str(tmp_path.resolve())])
    assert given.options["forecast"] == {"scenarios": {"boom": {"migration": 5}}}
    assert given.options["study"] == {"end_year": 2045}
    assert [chapter.name for chapter in report.chapters] == ["summary", "forecast", "life_tables"]


@pytest.mark.parametrize(
    ("written", "ours", "papermills"), [("010", 10, 8), ("No", "No", False), ("02006", 2006, 1030)]
)
def test_yaml_traps_are_as_described(written, ours, papermills):
    assert (parse_yaml(written, ""), yaml.safe_load(written)) == (ours, papermills)


def test_indexes_name_every_method_page_and_data_file():
    pages = {path.name for path in (ROOT / "docs/methods").glob("*.md")} - {"README.md"}
    assert set(re.findall(r"\]\((\w+\.md)\)", text("docs/methods/README.md"))) == pages
    described = text("data/README.md")
    files = [path for folder in ("data", "data/theses") for path in (ROOT / folder).glob("[!.]*")]
    assert [p.name for p in files if p.name != "README.md" and f"`{p.name}" not in described] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_to_a_file_and_a_heading(page):
    for target, anchor in re.findall(r"\]\((?!\w+:)([^)#\s]*)#?([^)\s]*)\)", text(page)):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", text(path), flags=re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings], anchor


def test_bibliography_holds_what_is_cited_once_and_nothing_else():
    entries = text(ROOT / "reports/references.bib")
    keys = re.findall(r"^@\w+\{(\w+),", entries, flags=re.MULTILINE)
    cells = [cell for chapter in find_chapters().values() for cell in cell_sources(chapter.path)]
    cited = set(re.findall(r"(?<!\w)@(\w+)", " ".join(cell for kind, cell in cells if kind == "markdown")))
    sources = "".join(map(text, (ROOT / "lib/demomx/sources").rglob("*.py")))
    cited |= {source.cite for source in catalogue.sources().values() if source.cite}
    assert len(keys) == len(set(keys))
    assert cited - set(keys) == set()
    assert [key for key in keys if key not in cited and f'"{key}"' not in sources] == []
