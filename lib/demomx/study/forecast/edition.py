"""An edition: all that was estimated, stored as netCDF, CSV and JSON. Projecting needs nothing else."""

import hashlib
import io
import json
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from demomx.areas import Area, fold, nearest
from demomx.errors import InputError
from demomx.i18n import tr
from demomx.paths import write_atomically
from demomx.sources import editions

_TEXT = dict.fromkeys(["code", "name", "level", "parent", "members"], str)


@dataclass(frozen=True, eq=False)
class Edition:
    """What `estimate` found.

    Attributes
    ----------
    manifest
        Its name, date and inputs, what it knew until when, and its scores.
    areas
        By code: `name`, `level`, `parent`, a metropolis's `members`, and a municipality's `lon` and `lat`.
    wholes
        The parameters of the areas that are projected: the 32 states, or the one area of the user's tables.
    parts
        Those of the areas that share out each whole; empty if there are none.
    record
        Tables of the same method's forecasts from earlier dates, and their errors.
    """

    manifest: dict[str, Any]
    areas: pd.DataFrame
    wholes: xr.Dataset
    parts: xr.Dataset
    record: dict[str, pd.DataFrame] = field(default_factory=dict)

    def __deepcopy__(self, memo: object) -> "Edition":
        return self  # it never changes

    @property
    def name(self) -> str:
        """Such as `2026.1`; `own` or `unreleased` for one that was estimated from the study's tables."""
        return str(self.manifest["name"])

    @property
    def year(self) -> int:
        """The year whose figures lead a report."""
        return int(self.manifest["year"])

    @property
    def census_year(self) -> int:
        """The year of the last census."""
        return int(self.manifest["known"]["census"])

    @cached_property
    def nationwide(self) -> bool:
        """Whether it is of all Mexico."""
        return "00" in self.areas.index

    @property
    def citation(self) -> str:
        """How to cite it."""
        return tr(
            "demomx ({year}). Population forecast for Mexico, its states and municipalities, edition {name} "
            "[data set]. Made on {date} with demomx {version}; SHA-256 {sum}.",
            year=self.manifest["date"][:4],
            name=self.name,
            date=self.manifest["date"],
            version=self.manifest["version"],
            sum=editions.digest(self.manifest)[:12],
        )

    @cached_property
    def whole_of(self) -> dict[str, str]:
        """The whole that holds each part."""
        codes = self.parts["part"].to_numpy().tolist() if "part" in self.parts.dims else []
        return dict(zip(codes, self.areas.loc[codes, "parent"], strict=True))

    @cached_property
    def position(self) -> dict[str, int]:
        """Where each whole is among the wholes, and each part among the parts of its own."""
        holders = pd.Series(self.whole_of, dtype=object)
        wholes = {code: row for row, code in enumerate(self._wholes)}
        return wholes | dict(holders.groupby(holders).cumcount().items())

    def parts_in(self, whole: str) -> xr.Dataset:
        """The parameters of the parts of one whole."""
        return self.parts.isel(
            part=[row for row, holder in enumerate(self.whole_of.values()) if holder == whole]
        )

    def members(self, area: Area) -> list[str]:
        """The codes of the wholes and parts that an area adds up."""
        wholes = self._wholes
        if self.nationwide:
            for code in (code for code in area.codes if code not in self.position and code != "00"):
                raise InputError(tr("Edition {name} has no municipality {code}.", name=self.name, code=code))
            return wholes if area.level == "nation" else list(area.codes)
        if area.level != "own" or not area.members or not self.whole_of:
            return wholes
        for name in (name for name in area.members if fold(name) not in self._folded):
            near = nearest(name, self.whole_of)
            raise InputError(
                tr('The tables have no area "{name}". The nearest is "{near}".', name=name, near=near)
            )
        return [self._folded[fold(name)] for name in area.members]

    @cached_property
    def _wholes(self) -> list[str]:
        return list(self.wholes["area"].to_numpy().tolist())

    @cached_property
    def _folded(self) -> dict[str, str]:
        return {fold(name): name for name in self.whole_of}

    def leaves(self, area: Area) -> list[str]:
        """The parts that lie in an area."""
        members = set(self.members(area))
        return [part for part, whole in self.whole_of.items() if part in members or whole in members]


def save(edition: Edition, folder: Path) -> None:
    """Write an edition's files, and last its manifest with their sums."""
    files = {"areas.csv": edition.areas.to_csv(lineterminator="\n", float_format="%.2f").encode()}
    for name, fitted in (("wholes", edition.wholes), ("parts", edition.parts)):
        single = {
            key: {"dtype": "float32"}
            for key, values in fitted.items()
            if values.dtype.kind == "f" and values.ndim
        }
        files[f"{name}.nc"] = bytes(fitted.to_netcdf(engine="scipy", encoding=single))
    for name, table in edition.record.items():
        files[f"record_{name}.csv"] = table.to_csv(
            index=False, lineterminator="\n", float_format="%.6g"
        ).encode()
    manifest = edition.manifest | {
        "files": {name: hashlib.sha256(data).hexdigest() for name, data in files.items()}
    }
    manifest["sha256"] = editions.digest(manifest)
    files[editions.MANIFEST] = (json.dumps(manifest, indent=1, ensure_ascii=False) + "\n").encode()
    for name, content in files.items():
        write_atomically(folder / name, content)


def open_edition(edition: str | None = None) -> Edition:
    """The edition of this name or in this folder; by default the newest that comes with demomx."""
    folder = editions.locate(edition)
    manifest = editions.read_manifest(folder)
    files = {name: editions.read_file(folder, manifest, name) for name in manifest["files"]}
    return _parsed(json.dumps(manifest), tuple(files.items()))


@lru_cache(maxsize=2)
def _parsed(manifest: str, contents: tuple[tuple[str, bytes], ...]) -> Edition:
    files, fitted = {name: io.BytesIO(content) for name, content in contents}, []
    for name in ("wholes.nc", "parts.nc"):
        stored = xr.load_dataset(files[name], engine="scipy")
        fitted.append(
            stored.assign({key: each.astype(float) for key, each in stored.items() if each.dtype.kind == "f"})
        )
    record = {
        name.removeprefix("record_").removesuffix(".csv"): pd.read_csv(file, dtype={"code": str})
        for name, file in files.items()
        if name.startswith("record_")
    }
    areas = pd.read_csv(files["areas.csv"], dtype=_TEXT).set_index("code")
    return Edition(json.loads(manifest), areas, *fitted, record)  # type: ignore[call-arg, arg-type]
