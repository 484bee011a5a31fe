"""An edition is what its command makes from the official files, and knows nothing later than it says."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from demomx.errors import InputError
from demomx.methods.forecast.ages import BROAD, in_groups, selector
from demomx.study import load
from demomx.study.forecast import record
from demomx.study.forecast.edition import open_edition, save
from demomx.study.forecast.evidence import gather, recent
from demomx.study.forecast.evidence.parts import part_counts
from demomx.study.forecast.hindcasts import on_date
from demomx.study.forecast.release import make_edition
from demomx.study.forecast.results import forecast_of


@pytest.fixture(scope="module")
def nation(official):
    return load(state=0, data=[official])


def altered(official, state, is_altered):
    """A study whose tables have other values in the rows that `is_altered(source, frame)` picks."""
    study, random = load(state=state, data=[official]), np.random.default_rng(0)

    def alter(listing):
        def read(code):
            frame = listing.load(code).copy()
            rows = is_altered(listing.source, frame)
            for name in {"population", "deaths", "births", "rate", "value", "migrants", "survival_ratio"}:
                if name in frame:
                    frame[name] = frame[name] * np.where(rows, random.uniform(0.9, 1, len(frame)), 1)
            return frame

        return replace(listing, load=read)

    study._finder._uncut = [alter(listing) for listing in study._finder._uncut]
    return study


def test_the_edition_is_what_the_code_makes_today(nation, tmp_path):
    shipped = open_edition()
    if not all(map(nation.has, ("municipal_moves", "municipal_survey", "birth_certificates", "enrolment"))):
        pytest.skip("needs the derived tables that the edition's manifest lists")
    save(make_edition(load(state=0, data=nation.parameters.data), shipped.name), tmp_path)
    made = open_edition(str(tmp_path))
    assert made.manifest["inputs"] == shipped.manifest["inputs"]
    pd.testing.assert_frame_equal(made.areas, shipped.areas)
    for name in ("wholes", "parts"):
        xr.testing.assert_allclose(getattr(made, name), getattr(shipped, name), rtol=1e-3, atol=1e-5)
    pd.testing.assert_frame_equal(made.record["errors"], shipped.record["errors"], atol=0.01)


def test_a_forecast_from_2010_reads_nothing_later_and_all_that_is_earlier(official, nation):
    def is_later(source, frame):
        return frame["year"] > (2010 if source.nature == "count" else 2009) if "year" in frame else False

    honest = gather(nation.as_of(2010))
    later = altered(
        official,
        0,
        lambda source, frame: (
            is_later(source, frame) & (frame.get("year", 0) != 2010) | (source.series == "conapo-2023")
        ),
    )
    xr.testing.assert_equal(
        gather(later.with_options({"forecast": {"recent": {"deaths": {2012: 1e6}}}}).as_of(2010)), honest
    )
    earlier = gather(altered(official, 0, lambda source, frame: frame.get("year", 0) == 2009).as_of(2010))
    assert not np.allclose(earlier["births"], honest["births"])


def test_conapo_scores_as_independently_measured_and_every_score_of_ours_is_lower():
    scores = record.scores(open_edition().record["errors"]).set_index(["method", "test", "measure"])["error"]
    measured = {
        ("conapo_2012", "2010-2020", "total"): 3.39,
        ("conapo_2012", "2010-2020", "cells"): 5.81,
        ("conapo_2023", "survey", "total"): 2.75,
        ("conapo_2023", "survey", "0-14"): 11.43,
        ("conapo_2023", "survey", "65+"): 10.36,
        ("conapo", "parts survey", "total"): 7.65,
    }
    assert_allclose(scores[list(measured)], list(measured.values()), atol=0.04)
    for (_, test, measure), error in measured.items():
        assert max(scores[view, test, measure] for view in ("recommended", "residents")) < error


def test_by_stated_age_the_present_agrees_with_the_survey(nation):
    survey, forecast = recent.survey(nation, 2020.2), forecast_of(nation)
    date, found = float(survey["survey_date"]), survey["survey"].to_numpy() / float(survey["private_share"])
    stated, residents = (
        in_groups(on_date(forecast, None, date, stated_age=view), selector(BROAD.values()))
        for view in (True, False)
    )
    assert_allclose(stated.sum(axis=0), found.sum(axis=0), rtol=0.015)
    assert 12.4e6 < residents[:, -1].sum() < 12.9e6
    old = nation.population(by="state", years="2025,2026", ages="65+", interval=80, stated_age=True)
    low, high = (
        old.pivot(index="code", columns="year", values=side) @ [0.71, 0.29] for side in ("low80", "high80")
    )
    assert ((low < found[:, -1]) & (found[:, -1] < high)).sum() >= 22
    towns = part_counts(nation, survey=True)["surveyed"].to_series()
    ours = np.concatenate([on_date(forecast, f"{state:02}", date).sum(axis=(1, 2)) for state in range(1, 33)])
    assert len(towns) == 2478
    assert (ours * float(survey["private_share"]) / towns - 1).abs().mean() < 0.025


def test_the_edition_carries_no_publisher_s_table(nation):
    edition, evidence = open_edition(), gather(nation)
    stored = [each.values.ravel() for fitted in (edition.wholes, edition.parts) for each in fitted.values()]
    stored += [table.select_dtypes("number").to_numpy(float).ravel() for table in edition.record.values()]
    ours = np.concatenate([each for each in stored if each.dtype.kind == "f"]).astype(np.float32)
    for name in ("census", "survey", "totals", "surveyed", "infant_mortality", "enrolment"):
        theirs = evidence[name].to_numpy().astype(np.float32)
        assert np.isin(theirs[theirs > 5], ours).mean() < 0.1, name


def test_a_user_extends_the_published_figures_and_as_of_cuts_them(nation):
    assert recent.national_births(nation.as_of(2023)).index[-1] == 2023
    with pytest.raises(InputError, match="births of 2025"):
        recent.registrations(nation.with_options({"forecast": {"recent": {"births": {2026: [1_000_000]}}}}))
