"""An edition to hand on: estimated from the official files, scored, and with a list of all that it read."""

import gzip
import hashlib
from collections.abc import Callable
from dataclasses import replace

from demomx.errors import InputError
from demomx.i18n import tr
from demomx.sources import official
from demomx.sources.official import catalogue
from demomx.study.base import BaseStudy
from demomx.study.forecast import record
from demomx.study.forecast.edition import Edition
from demomx.study.forecast.evidence.counts import USER
from demomx.study.forecast.hindcasts import hindcasts
from demomx.study.forecast.making import estimate_edition, holder

_GRADES = {"download": "original", "by_layout": "original"}


def _inputs(study: BaseStudy) -> list[dict[str, str]]:
    """Each file behind the tables that the study has read, with the sum of its content and its grade."""
    folders = [
        catalogue.download_folder() if name == "official" else official.data_folder(name)
        for name in study.parameters.data
    ]
    read = study.tables_read()
    starts = tuple(
        start
        for recipe in catalogue.recipes()
        if (recipe.table, recipe.series) in read
        for group in recipe.readers
        for start in group
    )
    inputs = []
    for entry in catalogue.entries():
        if entry.path.startswith(starts) and (path := entry.find(folders)):
            content = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
            grade = _GRADES.get(entry.access, entry.access)
            inputs.append(
                {
                    "file": entry.path,
                    "publisher": entry.publisher,
                    "grade": grade,
                    "sha256": hashlib.sha256(content).hexdigest(),
                }
            )
    return inputs


def make_edition(study: BaseStudy, name: str, tell: Callable[[str], None] = lambda _: None) -> Edition:
    """Estimate and score an edition from a study of the nation; `tell` hears of each stage."""
    if any(study.has(f"{table}@{USER}") for table in ("census", "births", "deaths")):
        raise InputError(
            tr(
                "An edition is made from the official files alone. Take your own tables out of the data "
                "folders."
            )
        )
    nation = holder(study)
    tell(tr("Estimating the states and the municipalities"))
    edition = estimate_edition(nation, name)
    tell(tr("Forecasting from earlier dates"))
    ours = hindcasts(nation)
    tell(tr("Scoring those forecasts"))
    errors = record.errors(nation, ours)
    scores = record.scores(errors).round(5).astype(object).where(lambda table: table.notna(), None)
    settings = study.parameters.model_dump(mode="json", include={"as_of"}) | {
        "options": nation.parameters.options
    }
    described = {"settings": settings, "inputs": _inputs(nation), "scores": scores.to_dict("records")}
    return replace(edition, manifest=edition.manifest | described, record=ours | {"errors": errors})
