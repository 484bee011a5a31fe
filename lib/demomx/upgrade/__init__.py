"""Carries a user's changes from copies that an earlier version wrote into today's."""

from types import ModuleType

from demomx.i18n import tr


def advice(error: BaseException | None) -> str:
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
