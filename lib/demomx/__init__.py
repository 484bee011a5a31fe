"""Mexican demography: five theses reproduced, for any state or for your own data.

The names below load on first use, so that the command line starts without importing pandas.
"""

import sys
from importlib import import_module
from typing import Any

__version__ = "0.3.0"

_HOMES = {
    "InputError": "errors",
    "MissingData": "errors",
    "ImpossibleValue": "errors",
    "MethodWarning": "errors",
    "find_state": "areas",
    "read": "sources.reading",
    "whipple": "methods.age_quality",
    "myers": "methods.age_quality",
    "bachi": "methods.age_quality",
    "un_index": "methods.age_quality",
    "sprague": "methods.interpolation",
    "beers": "methods.interpolation",
    "life_table": "methods.life_tables",
    "lee_carter": "methods.lee_carter",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'demomx' has no attribute {name!r}")
    return getattr(import_module(f"demomx.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


def _advise(result: Any) -> None:
    """Under a notebook's failed import, say how to bring it up to date."""
    from demomx.errors import upgrade_advice
    from demomx.i18n import speaking

    with speaking("es" if _shell.user_ns.get("lang") == "es" else "en"):
        if text := upgrade_advice(result and result.error_in_exec):
            print(text, file=sys.stderr)


_shell: Any = "IPython" in sys.modules and sys.modules["IPython"].get_ipython()
if _shell:
    _shell.events.register("post_run_cell", _advise)
