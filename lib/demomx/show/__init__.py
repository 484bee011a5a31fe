"""What notebooks display. A chapter begins with `study, show = start(globals(), ...)`."""

import warnings
from collections.abc import MutableMapping, Sequence
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from demomx.errors import InputError, MethodWarning
from demomx.i18n import set_language, tr
from demomx.params import resolve
from demomx.show.session import for_notebook, parameter_values
from demomx.study import Study

if TYPE_CHECKING:
    from demomx.show import plots
    from demomx.show.page import Page

__all__ = ["plots", "start", "tr"]


def __getattr__(name: str) -> Any:
    """Load `plots` on first use, so that `demomx table` does not wait for matplotlib."""
    if name != "plots":
        raise AttributeError(f"module 'demomx.show' has no attribute {name!r}")
    return import_module("demomx.show.plots")


def start(
    namespace: MutableMapping[str, Any],
    chapter: str,
    *,
    needs: Sequence[str] = (),
    uses: Sequence[str] = (),
    example: str | None = None,
) -> tuple[Study, "Page"]:
    """Turn a notebook's parameters into its study, and give the page that it writes on.

    The build reads this call from the notebook without running it, so its arguments must be literals.
    It can be run again at any time.

    Parameters
    ----------
    namespace
        The notebook's `globals()`.
    chapter
        The notebook's file stem.
    needs
        Tables without which the chapter is left out of a report: `name`, `name@series` or `a|b`.
    uses
        Tables that it reads if they are at hand; the build fetches them before it starts.
    example
        The thesis to study when the parameters name no state, area or preset.
    """
    from demomx.show import plots
    from demomx.show.page import Page
    from demomx.show.thesis import ThesisPage

    values = parameter_values(namespace)
    InputError.reword = staticmethod(for_notebook)
    if values["lang"] == "es":
        set_language("es")
    parameters = resolve(values, example=example)
    set_language(parameters.lang)
    study = Study(parameters)
    study.require(*needs)
    plots.use_style()
    out = Path(parameters.out) if parameters.out else None
    kind = partial(ThesisPage, parameters.thesis) if parameters.thesis else Page
    # Drawing figures again for phones is a fifth of a chapter's time: not for annexes, nor for the reports of
    # municipalities, which are built by the hundred. The first page's figures always are.
    layout = parameters.report
    retold = any(chapter in names for names in layout.retells.values())
    page = kind(chapter, out, in_annex=bool(chapter in layout.annex or retold or parameters.members))
    _route_warnings(page)
    return study, page


def _route_warnings(page: "Page") -> None:
    """Print each method's warning as a caveat, where it arises."""
    ordinary = getattr(warnings.showwarning, "__wrapped__", warnings.showwarning)

    def showwarning(message: Warning | str, category: type[Warning], *args: Any, **kwargs: Any) -> None:
        if issubclass(category, MethodWarning):
            page.caveat(str(message))
        else:
            ordinary(message, category, *args, **kwargs)

    showwarning.__wrapped__ = ordinary  # type: ignore[attr-defined]
    warnings.showwarning = showwarning
    warnings.simplefilter("always", MethodWarning)
