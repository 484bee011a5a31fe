"""The theses' input tables under the names that chapters ask for, one module a thesis."""

from functools import partial
from importlib import import_module

from demomx.paths import bundled
from demomx.sources.table import Frame, Listing
from demomx.sources.thesis_files import read_input, source


def listings(slug: str) -> list[Listing]:
    """What the thesis's module lists, then every other input file, whole, under its own name."""
    mapped: list[Listing] = import_module(f"demomx.sources.theses.{slug}").listings()
    taken = {listing.name for listing in mapped}
    origin = source(slug)
    stems = sorted(path.stem for path in bundled("data", "theses", slug, "inputs").glob("*.csv"))
    return mapped + [
        Listing(stem, origin, partial(_whole, slug, stem)) for stem in stems if stem not in taken
    ]


def _whole(slug: str, name: str, code: int | None) -> Frame:
    return read_input(slug, name)
