"""Imported once by the server that workers are forked from, so that no notebook pays for its imports.

No chapter ever runs in that server: each fork starts from this same untouched state.
"""

import contextlib
import gc
import pkgutil
from importlib import import_module

from demomx.build.workers import settle

LIBRARIES = (
    "demomx.build.chapter",
    "demomx.build.render",
    "matplotlib_inline.backend_inline",
    "scipy.optimize",
    "scipy.stats",
    "statsmodels.api",
    "statsmodels.formula.api",
)


def _warm() -> None:
    settle()
    gc.disable()
    modules = list(LIBRARIES)
    for package in ("demomx.show", "demomx.methods", "demomx.sources", "demomx.study"):
        found = pkgutil.walk_packages(import_module(package).__path__, f"{package}.", lambda name: None)
        modules += [module.name for module in found]
    for name in modules:
        with contextlib.suppress(Exception):  # the notebook that imports it will report it, with its cell
            import_module(name)
    with contextlib.suppress(Exception):
        _rehearse()
    gc.freeze()
    gc.enable()


def _rehearse() -> None:
    """Fill the caches of fonts, schemas and validators."""
    import matplotlib
    import nbformat

    from demomx.build.shell import shell
    from demomx.params import option_groups
    from demomx.show import plots

    shell()
    nbformat.validate(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell()]))
    for group in option_groups().values():
        group.model_rebuild()
    with matplotlib.rc_context():
        plots.use_style()
        figure, axes = plots.canvas()
        axes.plot([0, 1], label="a")
        axes.set(title="a", xlabel="a")
        axes.legend()
        plots.as_svg(figure)


_warm()
