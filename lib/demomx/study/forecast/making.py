"""Which edition a study uses, and how one is estimated from the tables at hand."""

import datetime

import numpy as np
import pandas as pd
import xarray as xr

from demomx import __version__
from demomx.areas import STATES, Area
from demomx.errors import MissingData
from demomx.i18n import join_words, tr
from demomx.methods.forecast.counts import decade_before, ratios_at
from demomx.methods.forecast.estimate import estimate
from demomx.methods.forecast.future import carry_forward
from demomx.methods.forecast.households import fit_households, local_odds
from demomx.methods.forecast.parts import estimate_parts
from demomx.methods.forecast.present import last_recorded
from demomx.methods.forecast.project import at_date
from demomx.params.options import Shared
from demomx.params.options.files import OwnFiles
from demomx.params.options.forecast import ForecastOptions
from demomx.sources import editions
from demomx.study.base import AnyStudy, BaseStudy, step
from demomx.study.forecast.edition import Edition, open_edition
from demomx.study.forecast.evidence import gather
from demomx.study.forecast.evidence.counts import is_nationwide
from demomx.study.forecast.evidence.parts import ancestors

_SURVEYS = {"surveys", "private_dwellings"}


def estimating(study: BaseStudy) -> dict[str, object]:
    """Those of the forecast's options that act when an edition is estimated, where they are not the usual."""
    options = study.options(ForecastOptions)
    given = options.model_dump(include={"use_survey", "use_recent"}, exclude_defaults=True)
    return given | (
        {"recent": new} if (new := options.recent.model_dump(include=_SURVEYS, exclude_unset=True)) else {}
    )


def holder(study: AnyStudy) -> AnyStudy:
    """The study whose tables an edition is estimated from: the nation's, or that of all the user's areas."""
    options = {
        name: study.parameters.options[name]
        for name in ("study", "files", "like")
        if name in study.parameters.options
    }
    area = STATES[0].area if is_nationwide(study) else study.area
    if area.level == "own" and area.members:
        area = Area(area.name, area.name, "own")
        if not isinstance(study.options(OwnFiles).areas, list):
            options["files"] = {**options.get("files", {}), "areas": "all"}
    changes = {"options": options | {"forecast": estimating(study)}}
    return study.with_parameters(study.parameters.for_area(area).model_copy(update=changes))


def _knowing_less(study: BaseStudy) -> list[str]:
    """The parameters that ask for other evidence than the edition had."""
    known = editions.read_manifest(editions.locate(study.parameters.edition))["known"]
    return [f"forecast.{name}" for name in estimating(study)] + ["as_of"] * (
        (study.parameters.as_of or 9999) < max(known.values())
    )


def is_estimated(study: BaseStudy) -> bool:
    """Whether the study's edition must be estimated: from its own tables, or because it asks to know less."""
    return not is_nationwide(study) or bool(_knowing_less(study))


@step
def edition_of(study: BaseStudy) -> Edition:
    """The edition that the study names, or one estimated in memory."""
    if not is_estimated(study):
        return open_edition(study.parameters.edition)
    if is_nationwide(study) and not study.parameters.data:
        raise MissingData(
            tr(
                "{names} cannot change an edition, which is already estimated. Add --data official to "
                "estimate another, or make one with demomx edition make and name it with --edition.",
                names=join_words(_knowing_less(study)),
            )
        )
    whole = holder(study)
    shared = whole.options(Shared).model_dump(include={"female_share", "pandemic_years"})
    key = repr((whole.parameters.model_dump(include={"data", "as_of", "preset"}), shared, estimating(study)))
    key += repr((whole.parameters.options.get("files"), bool(study.area.members) or whole.area))
    if key not in study.family:
        study.family[key] = estimate_edition(whole, "unreleased" if is_nationwide(study) else "own")
    return study.family[key]


def _areas(study: BaseStudy, evidence: xr.Dataset) -> pd.DataFrame:
    """The tree of areas, and the metropolises where their list is at hand."""
    parts = pd.DataFrame(columns=["name", "whole"])
    if "whole" in evidence:
        parts = evidence[
            [name for name in ("name", "whole", "lon", "lat") if name in evidence]
        ].to_dataframe()
    parts = parts.rename(columns={"whole": "parent"})
    if not is_nationwide(study):
        whole = pd.DataFrame({"name": study.name, "level": "own"}, evidence["area"].values)
        return pd.concat([whole, parts.assign(name=parts.index, level="own")]).rename_axis("code")
    states = [
        (state.area.code, state.name, state.area.level, "00" if state.code else None) for state in STATES
    ]
    tables = [pd.DataFrame(states, columns=["code", "name", "level", "parent"]).set_index("code")]
    tables.append(parts.assign(level="municipality"))
    if len(parts) and study.has("metropolises"):
        listed = study.table("metropolises").frame.set_index("municipality_code")
        counted = ancestors(
            parts.index, study.table("municipal_census", all_states=True).frame["municipality_code"]
        )
        inside = listed.reindex(counted).set_axis(parts.index).dropna(subset="metropolis")
        groups = inside.assign(
            name=inside["kind"] + " de " + inside["metropolis"], members=inside.index
        ).groupby("metropolis_code")
        tables.append(groups.agg({"name": "first", "members": " ".join}).assign(level="metropolis"))
    return (
        pd.concat(tables)
        .reindex(columns=["name", "level", "parent", "members", "lon", "lat"])
        .rename_axis("code")
    )


def _doubts(evidence: xr.Dataset) -> list[str]:
    dates = evidence["date"].to_numpy()
    gap = dates[-1] - (decade_before(dates, dates[-1]) or 0)
    return ["five_years"] * bool(gap < 7.5) + ["uneven_censuses"] * bool(
        min(abs(gap - 5), abs(gap - 10)) > 1.5
    )


def _households(study: BaseStudy, evidence: xr.Dataset, wholes: xr.Dataset) -> xr.Dataset:
    projection = carry_forward(wholes, int(wholes["present"]), study.options(Shared).female_share)
    years = projection["year"].to_numpy()[:-1]
    dates = np.append(years + 0.5, evidence.get("survey_date", years[-1]))
    people = xr.concat([at_date(projection, date) for date in dates], "year").assign_coords(year=[*years, 0])
    return fit_households(evidence, wholes, people * ratios_at(wholes, dates))


def estimate_edition(study: BaseStudy, name: str) -> Edition:
    """Gather the evidence of a `holder` and fit it."""
    evidence = gather(study)
    wholes = estimate(evidence, study.options(Shared).female_share)
    parts = estimate_parts(evidence, wholes) if "whole" in evidence else xr.Dataset()
    if "single_ages" in evidence:
        wholes = wholes.assign(_households(study, evidence, wholes))
        parts = parts.assign(odds=local_odds(evidence, wholes)) if "local_totals" in evidence else parts
    census = int(wholes["census_year"])
    known = {"census": census}
    known |= {name: year for name in ("births", "deaths") if (year := last_recorded(evidence, name))}
    known |= {"survey": int(evidence["survey_date"])} if "survey" in evidence else {}
    manifest = {
        "format": editions.FORMAT,
        "name": name,
        "date": datetime.date.today().isoformat(),
        "version": __version__,
        "year": int(wholes["present"]) + 1
        if is_nationwide(study) and len(known) > 1
        else census // 5 * 5 + 5,
        "known": known,
        "doubts": evidence.attrs["doubts"] + _doubts(evidence),
        "inputs": [],
    }
    return Edition(manifest, _areas(study, evidence), wholes, parts)
