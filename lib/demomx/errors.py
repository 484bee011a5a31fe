"""The errors and the warning that demomx addresses to its users."""

from collections.abc import Callable
from types import ModuleType

from demomx.i18n import tr


class InputError(ValueError):
    """A file, parameter or argument cannot be used. The message names the place and the fix."""

    reword: Callable[[str], str] = str
    """Turns the message into what a notebook shows; `show.start` sets it."""

    def _render_traceback_(self) -> list[str]:
        """Make IPython show the message alone."""
        return [type(self).reword(str(self))]


class MissingData(InputError):
    """The sources at hand lack a table that the analysis needs."""


class ImpossibleValue(InputError):
    """A value has no demographic meaning, such as a negative group or a probability above 1."""


class MethodWarning(UserWarning):
    """A result stands, with a caveat. Notebooks print it where it applies."""


def upgrade_advice(error: BaseException | None) -> str:
    """What to do if a notebook asked a module of demomx for a name that it lacks; otherwise nothing."""
    module = error.name if isinstance(error, ImportError) else None
    if isinstance(error, AttributeError) and isinstance(error.obj, ModuleType):
        module = error.obj.__name__
    if not (module or "").startswith("demomx."):
        return ""
    return tr(
        "If an earlier version of demomx wrote this notebook, bring its folder up to date with: "
        "demomx upgrade FOLDER. That keeps your changes."
    )
