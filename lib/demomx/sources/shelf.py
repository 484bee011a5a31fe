"""Finds the source that answers for a table, in order of precedence."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache, cached_property, partial
from itertools import islice

from demomx.errors import MissingData
from demomx.i18n import join_words, mark, tr
from demomx.params import Parameters
from demomx.params.options.files import OwnFiles
from demomx.sources import members, official, theses, user_files
from demomx.sources.table import Frame, Listing
from demomx.sources.theses import zones

NATIONWIDE_THESES = ("galindo2016", "velasco2007")
_WORDS = {
    "census": mark("censuses by age and sex"),
    "census_single_age": mark("a census by single age"),
    "municipal_census": mark("censuses by municipality"),
    "population": mark("mid-year population"),
    "deaths": mark("deaths by age"),
    "births": mark("births by the mother's age"),
    "fertility_rates": mark("fertility rates"),
    "indicators": mark("CONAPO's indicators"),
    "parity": mark("women by children ever born"),
    "migrants": mark("migrants by age"),
    "flows": mark("flows between states"),
    "survey": mark("the intercensal survey"),
    "headship": mark("heads of household by age"),
    "activity": mark("economic activity by age"),
    "attendance": mark("school attendance by age"),
    "indigenous_speakers": mark("speakers of indigenous languages"),
    "municipal_totals": mark("municipal totals at each count"),
    "metropolises": mark("the list of metropolises"),
    "municipal_outlines": mark("outlines of the municipalities"),
    "municipal_projection": mark("CONAPO's municipal series"),
    "old_age_qx": mark("CONAPO's old-age mortality"),
    "state_indicators": mark("CONAPO's indicators"),
}


def _in_words(request: str) -> str:
    """What a request asks for, without the alternatives that only a thesis has."""
    choices = [choice.partition("@") for choice in request.split("|")]
    known = [choice for choice in choices if choice[0] in _WORDS] or choices
    words = (tr(_WORDS.get(name, name)) + (f" ({series})" if series else "") for name, _, series in known)
    return join_words(dict.fromkeys(words), either=True)


class TableFinder:
    """The tables at hand for one study: the user's, its thesis's, the official ones, the bundled ones."""

    def __init__(self, parameters: Parameters, uncut: list[Listing] | None = None) -> None:
        self._parameters = parameters
        self._code = parameters.state_code
        self._folders = [official.data_folder(item) for item in parameters.data if item != "official"]
        # A file that names no area is the user's own area's, and never a thesis's.
        self._area = parameters.place if parameters.area and not parameters.thesis else None
        if uncut is not None:
            self._uncut = uncut

    def with_parameters(self, parameters: Parameters) -> "TableFinder":
        """A finder for parameters that leave the area and its files as they are. No table is read twice."""
        return TableFinder(parameters, self._uncut)

    @cached_property
    def _parent(self) -> "TableFinder | None":
        """For a municipality or a group, the finder of the state or nation whose forecast it shares in."""
        parent = self._parameters.place.parent
        if parent is None or not self._parameters.members:
            return None
        return TableFinder(self._parameters.for_area(parent))

    @cached_property
    def _files(self) -> OwnFiles:
        files, parts = self._parameters.options_for(OwnFiles), self._parameters.members
        return files.model_copy(update={"areas": parts}) if parts else files

    @cached_property
    def _uncut(self) -> list[Listing]:
        parameters, folders = self._parameters, self._folders
        public = official.listings(folders, download="official" in parameters.data) if parameters.data else []
        if self._parent:
            found = members.listings(parameters.place, public)
            found += user_files.listings(folders, parameters.place, self._files)
        else:
            for slug in NATIONWIDE_THESES:
                public += [listing for listing in theses.listings(slug) if listing.shared]
            mine = filter(self._covers, user_files.listings(folders, self._area, self._files))
            first, last = user_files.in_precedence([*mine], [*filter(self._covers, public)], self._files)
            found = [*first, *(theses.listings(parameters.thesis) if parameters.thesis else []), *last]
            found = [*zones.listings(parameters, found), *found]
        return [replace(listing, load=cache(listing.load)) for listing in found]

    @cached_property
    def _listings(self) -> list[Listing]:
        year = self._parameters.as_of
        return self._uncut if year is None else _as_of(self._uncut, year)

    def _covers(self, listing: Listing) -> bool:
        """No area is ever given another's numbers."""
        if self._code is None:
            return listing.states is None
        return listing.states is not None and self._code in listing.states

    def read(self) -> set[tuple[str, str]]:
        """The name and the series of each table that has been loaded."""
        return {(each.name, each.source.series) for each in self._uncut if each.load.cache_info().currsize}  # type: ignore[attr-defined]

    def every(self, request: str) -> Iterator[Listing]:
        """The listings for `name` or `name@series`, in order; `a|b` gives those of a and then those of b."""
        for choice in request.split("|"):
            name, _, series = choice.partition("@")
            for listing in self._listings:
                wanted = listing.name == name and series in ("", "*", listing.source.series)
                if (
                    wanted
                    and not (listing.extended if series else listing.on_request)
                    and listing.ready()
                    and (self._parameters.as_of is None or len(listing.load(self._code)))
                ):
                    yield listing

    def find(self, request: str) -> Listing | None:
        """The first of `every` listing."""
        return next(self.every(request), None)

    def require(self, *requests: str) -> list[Listing]:
        """The listings for all these requests, or an error that says what is missing and how to get it."""
        found = [self.find(request) for request in requests]
        missing = [request for request, listing in zip(requests, found, strict=True) if listing is None]
        if missing:
            names = "; ".join(dict.fromkeys(map(_in_words, missing)))
            raise MissingData(tr("Missing data: {tables}.", tables=names) + "\n" + self._remedy(missing))
        return [listing for listing in found if listing]

    def check_own_files(self) -> None:
        """Read each of the user's files, so that a fault in one stops a build before it starts."""
        user_files.check_all(self._folders, self._area, self._files, (self._parent or self)._uncut)

    def download(self, requests: Iterable[str]) -> None:
        """Fetch the official files that answer these requests; `name@*` asks for every series."""
        if self._parent:
            return self._parent.download(
                [*requests, "municipal_census", "municipal_totals", "municipal_outlines"]
            )
        if "official" in self._parameters.data and self._code is not None:
            asked = list(requests)
            for _ in range(3):  # a series that cannot be had gives way to the next
                found = (
                    each for ask in asked for each in islice(self.every(ask), None if "@*" in ask else 1)
                )
                tables = sorted({f"{listing.name}@{listing.source.series}" for listing in found})
                if official.prefetch(tables, None, self._folders):  # every state's, for the comparisons
                    break

    def _remedy(self, missing: list[str]) -> str:
        if "official" in self._parameters.data:
            choices = "|".join(missing).split("|")
            if failures := official.download_failures(choices, self._folders):
                return failures[0]
        published = self._published
        if all(published.intersection(request.split("|")) for request in missing):
            return tr('Add --data official (in a notebook, data = "official"), or a folder of those files.')
        if self._parent:
            return tr("The publishers give these tables for whole states only.")
        if self._code is None:
            return tr("Add the tables to a data folder; demomx init writes examples of those that it reads.")
        return tr("No file that demomx can download has them; add them with --data DIR if you have them.")

    @cached_property
    def _published(self) -> set[str]:
        """Every request that a download could answer for this area."""
        public = official.listings([], download=True)
        found = (
            members.listings(self._parameters.place, public) if self._parent else filter(self._covers, public)
        )
        return {name for each in found for name in (each.name, f"{each.name}@{each.source.series}")}


def _as_of(listings: list[Listing], year: int) -> list[Listing]:
    """Keep what describes a year or earlier ones.

    An official series keeps its estimates up to the year before, and none of its projections. One that
    estimates later years reflects later counts, so it goes; if they all do, the oldest is the default.
    """
    vintages = [each.source.last_estimate for each in listings if each.source.last_estimate]
    newest = max(year, min(vintages, default=0))
    kept: list[Listing] = []
    later: list[Listing] = []
    for listing in listings:
        source, last = listing.source, year
        if source.last_estimate:
            source = replace(source, last_estimate=(last := min(source.last_estimate, year - 1)))
        cut = replace(listing, source=source, load=cache(partial(_until, listing, last)))
        (later if (listing.source.last_estimate or 0) > newest else kept).append(cut)
    return kept + later if newest > year else kept


def _until(listing: Listing, last: int, code: int | None) -> Frame:
    frame = listing.load(code)
    for column in frame.columns.intersection(["year", "year_registered"]):
        frame = frame[frame[column] + frame.get("years", 1) - 1 <= last].reset_index(drop=True)
    return frame
