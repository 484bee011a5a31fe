"""The calls with which a chapter writes. Each shows in JupyterLab and leaves a record for the report.

All text is plain: it is escaped for every format, so an area's name can never become markup.
"""

import base64
import math
import re
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from IPython import get_ipython
from IPython.display import publish_display_data
from matplotlib.figure import Figure

from demomx import markup
from demomx.i18n import join_words, tr
from demomx.show import plots, tables
from demomx.show.places import write_figures
from demomx.show.session import for_notebook
from demomx.sources.table import Source, Table

Origin: TypeAlias = Source | Table | str
Origins: TypeAlias = Origin | Sequence[Origin]
Slider: TypeAlias = tuple[str, float, float, float]
MOST_NAMED = 3
"""A source line with more sources than this names their publishers alone."""
EDITION = "edition "
"""A series that begins so is a forecast's: it is always named, and is a column of the saved table."""


class Page:
    """A chapter's output. Tables are also written to `<out>/tables` when `out` is given.

    Figures are then drawn a second time for phones: of a chapter `in_annex`, only those for the first page.
    """

    def __init__(self, chapter: str, out: Path | None, *, in_annex: bool = False) -> None:
        self._chapter = chapter
        self._in_annex = in_annex
        self._out = out
        self._caveats: dict[str, tuple[str | None, str | None]] = {}
        self._source: Origins = ()

    def cite(self, source: Origins) -> None:
        """Name the source of every table and figure of the chapter that does not name its own."""
        self._source = source

    def say(self, *sentences: str) -> None:
        """A paragraph built from results."""
        if text := self._worded(sentences):
            _emit(markup.markdown(text), kind="text", text=text)

    def finding(self, *sentences: str) -> None:
        """A result that can stand alone on the report's first page. Give the most important first."""
        text = _paragraph(sentences)
        _emit(f"**{markup.markdown(text)}**", kind="finding", text=text)

    def caveat(self, *sentences: str) -> None:
        """What a reader must know before trusting the result beside it. A repeated caveat shows once."""
        text, request = self._worded(sentences), _request()
        cell, run = request.get("metadata", {}).get("cellId"), request.get("msg_id")
        before = self._caveats.get(text)
        # In JupyterLab, running a cell again wipes the caveat that it showed.
        if text and (not before or (cell and cell == before[0] and run != before[1])):
            self._caveats[text] = cell, run
            _emit(f"> **{tr('Caveat')}.** {markup.markdown(text)}", kind="caveat", text=text)

    def agrees(self, shown: Any, used: Any, *, option: str) -> None:
        """Say so if a result of this chapter's cells is not the one that other chapters get from the step."""
        ours, theirs = np.asarray(shown, dtype=float), np.asarray(used, dtype=float)
        if ours.shape != theirs.shape or not np.allclose(ours, theirs, rtol=1e-6, atol=1e-9, equal_nan=True):
            self.caveat(
                tr(
                    "This chapter's cells were changed, so its result differs from the one that other "
                    "chapters use. To change that one too, set the option {option}.",
                    option=option,
                )
            )

    def heading(self, text: str, *sentences: str) -> None:
        """The heading of a section that only some data bring, and its opening paragraph."""
        _emit(f"## {markup.markdown(text)}", kind="heading", text=text)
        self.say(*sentences)

    def formula(self, latex: str) -> None:
        """A displayed formula with computed numbers in it."""
        _emit(f"$$\n{latex}\n$$", kind="formula", text=latex)

    def headline(
        self,
        key: str,
        label: str,
        value: float,
        *,
        digits: int = 0,
        source: Origins = (),
        listed: bool = True,
    ) -> None:
        """A figure for the site's search and, if `listed`, its table of states. It shows nothing here."""
        if not math.isfinite(value):
            raise ValueError(f"the headline {key} is {value}")
        origins = _origins(source or self._source)
        origin = "".join(origin.label for origin in origins)
        if len(origins) > 1 or any(each.series.startswith("edition") for each in origins):  # it is ours
            origin = tr("demomx, from {labels}", labels=_short_labels(origins))
        record = {"key": key, "label": label, "value": float(value), "digits": digits, "column": listed}
        self.record("headline", source=origin, **record)

    def places(
        self,
        places: pd.DataFrame,
        *,
        ages: Any,
        groups: Any,
        labels: Mapping[str, str],
        source: Origins,
        counts: pd.DataFrame | None = None,
        official: pd.DataFrame | None = None,
        note: str = "",
        about: Mapping[str, Any] | None = None,
    ) -> None:
        """Give each place a page on the site. It shows nothing here. `places.views` gives the forecast's.

        Parameters
        ----------
        places
            `code`, `name` and, optionally, a `note`, `lon`, `lat` and a metropolis's list of `members`.
        ages
            `code, year, sex, age, population`, in single years or five-year groups.
        groups
            `code, year, group, population` and, where known, `low80, high80`. One group is `total`.
        labels
            The heading of each group, in order.
        counts, official
            `code, year, population`: the censuses, and CONAPO's totals.
        about
            The edition and its notes, as `places.views` gives them.
        """
        if not self._out:
            return
        if odd := [code for code in places["code"] if not re.fullmatch(r"\w[\w.-]*", code)]:
            raise ValueError(f"the code {odd[0]!r} cannot name a page")
        series = {"counts": counts, "official": official}
        listed = write_figures(self._out / "places", places, ages, groups, labels, series, about or {})
        self.record("places", places=listed, **_credit(source, note, True))

    def answer(
        self, number: int, value: float, *, digits: int = 2, mistakes: Mapping[str, float] | None = None
    ) -> None:
        """The answer to an exercise, for the course's check; `mistakes` maps hints to wrong answers."""
        if not math.isfinite(value):
            raise ValueError(f"the answer to exercise {number} is {value}")
        text = tr("Answer to exercise {number}: {value}", number=number, value=f"{value:,.{digits}f}")
        wrong = {hint: float(answer) for hint, answer in (mistakes or {}).items() if math.isfinite(answer)}
        record = {"number": number, "value": float(value), "digits": digits, "mistakes": wrong}
        _emit(f"**{markup.markdown(text)}**", kind="answer", **record)

    def record(self, kind: str, **values: Any) -> None:
        """Leave the build some values without showing anything."""
        _emit("", kind=kind, **values)

    def table(
        self,
        frame: pd.DataFrame,
        name: str,
        title: str,
        *,
        source: Origins = (),
        columns: tables.Columns | None = None,
        view: pd.DataFrame | None = None,
        digits: tables.Format = None,
        note: str = "",
        computed: bool = True,
        front: bool = False,
        rows: int | None = tables.MOST_ROWS,
    ) -> None:
        """Show a numbered table, and save `frame` whole as `tables/<name>.csv`.

        The sentences in `frame.attrs["notes"]` stay with it, and the first is printed under it.

        Parameters
        ----------
        columns
            The columns to show, in order: a heading, or a heading and a format (decimals, or a format
            specification). Without it every column shows under its own name, so those must be headings.
        view
            What to show in place of `frame`, such as a pivot or a few of its rows.
        digits
            The format of the columns of floats that have none; three significant digits by default.
        computed
            False if the numbers are the publisher's own, untransformed.
        front
            Put it on the report's first page instead of here.
        rows
            The most rows to print; None for all of them.
        """
        shown, source = frame if view is None else view, source or self._source
        notes = list(frame.attrs.get("notes", ()))
        note = _paragraph([note, *notes[:1]])
        self._write(frame, name, source)
        laid_out = tables.layout(shown, columns, digits, rows)
        if (printed := len(laid_out["rows"])) < len(shown):
            if len(shown) <= tables.MOST_SHEET_ROWS:  # the readers' workbook has room for the rest
                rest = tables.layout(shown, columns, digits, None)["rows"][printed:]
                laid_out["rest"] = {"rows": rest, "note": _credit(source, note, computed)["note"]}
            sizes: dict[str, Any] = {"shown": printed, "rows": len(shown)}
            cut = tr("These are the first {shown} of {rows:,} rows.", **sizes)
            if self._out:
                cut = tr(
                    "These are the first {shown} of {rows:,} rows; {name}.csv has them all.",
                    name=name,
                    **sizes,
                )
            note = _paragraph([note, cut])
        credit = _credit(source, note, computed)
        above, below = markup.markdown(title), markup.markdown(credit["note"])
        text = f"**{above}**\n\n{tables.as_markdown(laid_out)}\n\n*{below}*"
        _emit(text, kind="table", name=name, title=title, front=front, notes=notes, **laid_out, **credit)

    def save(
        self,
        frame: pd.DataFrame,
        name: str,
        title: str,
        *,
        source: Origins = (),
        listed: bool = True,
        columns: tables.Columns | None = None,
    ) -> None:
        """Save a table that is too long to show, and link it; unless `listed`, only in the closing list.

        With `columns`, as for `table`, it is in the readers' workbook too. Without `out`, nothing is written
        and nothing is announced.
        """
        source = source or self._source
        self._write(frame, name, source)
        text = tr("{title}: {name}.csv ({rows:,} rows).", title=title.rstrip("."), name=name, rows=len(frame))
        notes = list(frame.attrs.get("notes", ()))
        credit = _credit(source, _paragraph(notes[:1]), True)
        record = {"name": name, "title": title, "listed": listed, "notes": notes, **credit}
        if self._out and columns:
            record["columns"] = {str(column): heading for column, heading in columns.items()}
        _emit(markup.markdown(text) if listed and self._out else "", kind="file", **record)

    def fit(self, results: Any, name: str, title: str, *, source: Origins = (), terms: Sequence[str]) -> None:
        """Show the summary of a statsmodels regression; `terms` names its coefficients in order."""
        summary = pd.DataFrame({"term": list(terms), "estimate": list(results.params)})
        note = tr("The fit passes through all its points, so it has no standard errors.")
        if results.df_resid > 0:
            low, high = pd.DataFrame(results.conf_int()).to_numpy().T
            summary = summary.assign(standard_error=list(results.bse), p_value=list(results.pvalues))
            summary = summary.assign(low95=low, high95=high)
            note = _fit_note(results)
        headings: tables.Columns = {
            "term": tr("Term"),
            "estimate": (tr("Estimate"), ",.5g"),
            "standard_error": (tr("Standard error"), ",.3g"),
            "p_value": (tr("p-value"), 3),
            "low95": (tr("95% interval, from"), ",.4g"),
            "high95": (tr("95% interval, to"), ",.4g"),
        }
        columns = {column: headings[column] for column in summary}
        view = summary.copy()
        if "p_value" in view:
            view["p_value"] = view["p_value"].astype(object).mask(view["p_value"] < 0.001, "<0.001")
        self.table(summary, name, title, source=source, view=view, columns=columns, note=note)

    def figure(
        self,
        figure: Figure,
        name: str,
        title: str,
        *,
        source: Origins = (),
        alt: str,
        note: str = "",
        computed: bool = True,
        front: bool = False,
        frame: pd.DataFrame | None = None,
    ) -> None:
        """Show a numbered figure. `alt` describes it to someone who cannot see it.

        `frame` is what it draws, if that carries notes as for `table`.
        """
        svg = plots.as_svg(figure)
        if pyplot := sys.modules.get("matplotlib.pyplot"):
            pyplot.close(figure)  # or the inline backend would show it again
        notes = [] if frame is None else list(frame.attrs.get("notes", ()))
        credit = _credit(source or self._source, _paragraph([note, *notes[:1]]), computed)
        record = {"name": f"{self._chapter}-{_checked(name)}", "title": title, "alt": alt, "front": front}
        _emit(f"**{markup.markdown(title)}**", kind="echo")
        if self._out and (front or not self._in_annex) and (narrow := plots.as_narrow_svg(figure)):
            record["narrow"] = narrow
        # JupyterLab hides SVG in a notebook that is not trusted, but shows a picture in Markdown.
        picture = (
            f"![{markup.markdown(alt)}](data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()})"
        )
        bundle = {"image/svg+xml": svg, "text/markdown": picture, "text/plain": alt}
        _publish(bundle, {"kind": "figure", "notes": notes, **record, **credit})
        _emit(f"*{markup.markdown(credit['note'])}*", kind="echo")

    def explore(
        self,
        draw: Callable[..., Figure],
        name: str,
        title: str,
        *,
        source: Origins = (),
        alt: str,
        **sliders: Slider,
    ) -> None:
        """A figure with sliders in JupyterLab, and a still at their starting values anywhere else.

        Each slider is `keyword=(label, lowest, highest, start)`; `draw` takes those keywords.
        """

        def redraw(**values: float) -> None:
            self.figure(draw(**values), name, title, source=source, alt=alt)

        if not _is_live():
            redraw(**{keyword: slider[3] for keyword, slider in sliders.items()})
            return
        import ipywidgets

        controls = {
            keyword: ipywidgets.FloatSlider(
                value=value,
                min=low,
                max=high,
                step=(high - low) / 100,
                description=label,
                continuous_update=False,
                readout_format=f".{max(0, -math.floor(math.log10((high - low) / 100 or 1)))}f",
                style={"description_width": "9em"},
                layout={"width": "32em"},
            )
            for keyword, (label, low, high, value) in sliders.items()
        }
        ipywidgets.interact(redraw, **controls)

    def _worded(self, sentences: Sequence[str]) -> str:
        """A paragraph; in a notebook that is not building a report, it names options as they are typed."""
        text = _paragraph(sentences)
        return text if self._out else for_notebook(text)

    def _write(self, frame: pd.DataFrame, name: str, source: Origins) -> None:
        if self._out:
            editions = [
                o.series.removeprefix(EDITION) for o in _origins(source) if o.series.startswith(EDITION)
            ]
            if editions and "edition" not in frame:
                frame = frame.assign(edition="; ".join(dict.fromkeys(editions)))
            tables.write_csv(frame, self._out / "tables" / f"{_checked(name)}.csv")


def _fit_note(results: Any) -> str:
    """A regression's size and closeness. Any estimator but ordinary least squares is named."""
    sizes = {"points": results.nobs, "freedom": results.df_resid}
    model = type(results.model).__name__
    named = "" if model == "OLS" else tr("Estimator: {model}.", model=model)
    if model not in ("OLS", "WLS", "GLS", "GLSAR"):  # the others minimise no sum of squares, and have no R²
        return f"{named} {tr('Points: {points:.0f}. Residual degrees of freedom: {freedom:.0f}.', **sizes)}"
    closeness = tr(
        "Points: {points:.0f}. Residual degrees of freedom: {freedom:.0f}. "
        "Residual standard error: {error:.3g}. R²: {r2:.4f}.",
        error=results.scale**0.5,
        r2=results.rsquared if results.scale > 0 else 1.0,
        **sizes,
    )
    return _paragraph([named, closeness])


def _request() -> dict[str, Any]:
    return getattr(get_ipython(), "parent_header", None) or {}


def _is_live() -> bool:
    """Whether a person runs this cell: JupyterLab names the cell in its request, and batch runners do not."""
    return "cellId" in _request().get("metadata", {})


def _checked(name: str) -> str:
    if not re.fullmatch(r"[a-z0-9_]+", name):
        raise ValueError(f"the name {name!r} may hold only lower-case letters, digits and underscores")
    return name


def _paragraph(sentences: Sequence[str]) -> str:
    text = " ".join(sentence for sentence in sentences if sentence)
    return re.sub(r"(?<![^\s(])-(?=\d)", "−", text)  # a true minus, as in the tables


def _origins(source: Origins) -> list[Source]:
    given = [source] if isinstance(source, Source | Table | str) else source
    sources = [origin.source if isinstance(origin, Table) else origin for origin in given]
    return list(dict.fromkeys(Source(item, "") if isinstance(item, str) else item for item in sources))


def _short_labels(origins: Sequence[Source]) -> str:
    """Each publisher once, and a series without its dates, which the report's list of sources gives."""
    if len(origins) > MOST_NAMED:
        brief = [o for o in origins if o.publisher and not o.series.startswith(EDITION)]
        return join_words(
            dict.fromkeys(tr(o.publisher) if o in brief else o.label.rstrip(".") for o in origins)
        )
    products: dict[str, list[str]] = {}
    for origin in origins:
        label = origin.label.rstrip(".")
        if origin.nature == "mixed":
            label = re.sub(r" \([^()]*\)$", "", label)
        found = re.fullmatch(r"([A-Z]{3,}, )(.+)", label) if origin.series else None
        products.setdefault(found[1] if found else label, []).append(found[2] if found else "")
    return "; ".join(name + "; ".join(dict.fromkeys(items)) for name, items in products.items())


def _credit(source: Origins, note: str, computed: bool) -> dict[str, Any]:
    """The line under a table or figure, and its sources for the report's closing list."""
    if not (origins := _origins(source)):
        raise ValueError("give the source, or name it once for the chapter with show.cite")
    labels = _short_labels(origins)
    calculated = computed and any(origin.series for origin in origins)
    line = (
        tr("Source: demomx, from {labels}.", labels=labels)
        if calculated
        else tr("Source: {labels}.", labels=labels)
    )
    sources = [{"label": o.label, "cite": o.cite, "series": o.series} for o in origins if o.series]
    return {"note": _paragraph([note, line]), "sources": sources}


def _emit(markdown: str, **record: Any) -> None:
    _publish({"text/markdown": markdown}, record)


def _publish(bundle: dict[str, str], record: dict[str, Any]) -> None:
    publish_display_data(bundle, metadata={"demomx": record})
