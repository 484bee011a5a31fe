"""The one set of numbers: any area's forecast, as a sum of states, municipalities or the user's areas."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.special import stdtrit

from demomx.areas import Area, nearest
from demomx.errors import InputError
from demomx.i18n import tr
from demomx.methods import area_shares
from demomx.sources.members import created_later
from demomx.study import Study
from demomx.study.projection import forecast, municipal_history
from demomx.study.projection.forecast import Outlook
from demomx.study.projection.municipal_split import positions, split

Groups = Sequence[tuple[int, int | None]]
_TAILS = 4
"""Degrees of freedom of the Student's t that takes a share's 80% limits to other levels."""


@dataclass
class Parts:
    """What an area adds up: whole areas of the forecast by position, and municipalities by state."""

    whole: list[int] = field(default_factory=list)
    towns: dict[int, list[str]] = field(default_factory=dict)


def parts_of(study: Study, areas: Sequence[Area], projected: tuple) -> list[Parts]:
    """Find the members of each area among those `projected`, or among the municipalities."""
    states: dict[str, int] = {}
    found = []
    for area in areas:
        found.append(parts := Parts())
        for code in area.codes:
            if area.level == "own":
                parts.whole += _own(study, area, code, projected)
            elif len(code) == 2 and code.isdigit():
                parts.whole += positions(study, projected, int(code))
            else:
                states = states or _states(study)
                if code not in states:
                    raise no_municipality(study, code)
                parts.towns.setdefault(int(states[code]), []).append(code)
    return found


def _states(study: Study) -> dict[str, int]:
    places = municipal_history.history(study).places
    return dict(zip(places.index.tolist(), places["state_code"].tolist(), strict=True))


def _own(study: Study, area: Area, name: str, projected: tuple) -> list[int]:
    if name in projected and (area.members or area != study.area or len(projected) == 1):
        return [projected.index(name)]
    if area == study.area and not area.members:
        return list(range(len(projected)))
    near = nearest(name, map(str, projected))
    raise InputError(tr('The tables have no area "{name}". The nearest is "{near}".', name=name, near=near))


def no_municipality(study: Study, code: str) -> InputError:
    """The error for a code that the census lacks."""
    return created_later(code, list(_states(study))) or InputError(
        tr("The municipal census has no municipality {code}.", code=code)
    )


def by_state(parts: Sequence[Parts]) -> Iterator[tuple[int, dict[int, list[str]]]]:
    """Each state that must be split, with the municipalities that each area, by its number, has there."""
    for state in sorted({state for one in parts for state in one.towns}):
        yield state, {number: one.towns[state] for number, one in enumerate(parts) if state in one.towns}


def in_groups(people: np.ndarray, groups: Groups, sex: str = "total") -> np.ndarray:
    """Sum an array that ends in sex and single age into these groups of ages, for one sex or both."""
    if sex not in ("male", "female", "total"):
        raise InputError(tr("The sex must be male, female or total."))
    chosen = people.sum(axis=-2) if sex == "total" else people[..., int(sex == "female"), :]
    return np.stack([chosen[..., first:past].sum(axis=-1) for first, past in groups], axis=-1)


def area_outlook(study: Study, areas: Sequence[Area], scenario: str = "central") -> Outlook:
    """The forecast of each of these areas, whose codes are the result's `areas`.

    A municipality has its state's death rates, and its age pattern of fertility at a level of its own.
    """
    whole = forecast.outlook(study, scenario)
    parts = parts_of(study, areas, tuple(whole.areas))
    weights = whole.population + 1e-12  # a rate outlives the last person of its age

    def zeros(like: np.ndarray) -> np.ndarray:
        return np.zeros((len(like), len(areas), *like.shape[2:]))

    terms = {name: getattr(whole, name) for name in ("population", "births", "deaths", "net_migration")}
    terms |= {
        "weights": weights,
        "mortality": whole.mortality * weights,
        "fertility": whole.fertility * weights[:, :, 1, 15:50],
    }
    sums = {name: zeros(values) for name, values in terms.items()}
    for number, one in enumerate(parts):
        for name, values in terms.items() if one.whole else ():
            sums[name][:, number] += values[:, one.whole].sum(axis=1)
    for state, members in by_state(parts):
        towns, own = split(study, state, scenario), positions(study, tuple(whole.areas), state)
        total = {name: values[:, own].sum(axis=1) for name, values in terms.items()}
        for number, codes in members.items():
            rows = towns.rows(codes)
            people, born = towns.population[:, rows].sum(axis=1), towns.births[:, rows].sum(axis=1)
            share = (people + 1e-15) / total["weights"]
            part = {name: total[name] * share for name in ("weights", "mortality", "deaths")}
            fertility = total["fertility"] * share[:, 1, 15:50]
            level = born * total["fertility"].sum(axis=1) / np.maximum(fertility.sum(axis=1), 1e-300)
            part |= {"population": people, "births": total["births"] * born[:, None]}
            natural = part["births"].sum(axis=1) - part["deaths"].sum(axis=(1, 2))
            part["net_migration"] = towns.change[:, rows].sum(axis=1) - natural
            for name, values in (part | {"fertility": fertility * level[:, None]}).items():
                sums[name][:, number] += values
    weights = sums.pop("weights")
    sums["mortality"] /= weights
    sums["fertility"] /= weights[:, :, 1, 15:50]
    return Outlook(areas=[area.code for area in areas], years=whole.years, **sums)


def area_limits(
    study: Study,
    areas: Sequence[Area],
    groups: Groups = ((0, None),),
    sex: str = "total",
    level: float = 80,
    scenario: str = "central",
) -> tuple[np.ndarray, np.ndarray]:
    """The low and high limits of these groups of ages, each by year, area and group.

    A group is its first age and one past its last, or None. Whole states take the quantiles of their
    simulated futures. Municipalities add the error of their share of the state, which partly cancels among
    the members of a group.
    """
    if not 0 < level < 100:
        raise InputError(tr("The level of an interval is a percentage between 0 and 100, such as 80."))
    groups = tuple((first, past) for first, past in groups)
    tails = [0.5 - level / 200, 0.5 + level / 200]
    whole = forecast.outlook(study, scenario)
    parts, central = parts_of(study, areas, tuple(whole.areas)), in_groups(whole.population, groups, sex)
    # Each area as the fraction, by year and group, that it is of some areas of the forecast.
    fractions: list[dict[tuple[int, ...], np.ndarray | float]] = [
        {tuple(one.whole): 1.0} if one.whole else {} for one in parts
    ]
    variance = np.zeros((len(areas), len(central), len(groups)))
    for state, members in by_state(parts):
        towns, own = split(study, state, scenario), tuple(positions(study, tuple(whole.areas), state))
        people = in_groups(towns.population, groups, sex).swapaxes(0, 1)
        everyone = towns.population.sum(axis=(2, 3)).T[..., None]
        widths = area_shares.group_errors(towns.widths.T, towns.ahead, people, everyone)
        rows = [towns.rows(codes) for codes in members.values()]
        variance[list(members)] += area_shares.share_errors(people, widths, rows) ** 2
        total = np.maximum(people.sum(axis=0), 1e-300)
        for number, chosen in zip(members, rows, strict=True):
            fractions[number][own] = people[chosen].sum(axis=0) / total

    def drawn(own: tuple[int, ...]) -> np.ndarray:
        return forecast.futures(study, own, groups, sex, scenario).sum(axis=2, dtype=float)

    known: dict[tuple[int, ...], np.ndarray] = {}
    limits = np.empty((2, len(central), len(areas), len(groups)))
    signs = np.array([-1, 1])[:, None, None]
    for number, shares in enumerate(fractions):
        if len(shares) > 1:
            shared = np.quantile(sum(drawn(own) * share for own, share in shares.items()), tails, axis=0)
        else:
            ((own, share),) = shares.items()
            if own not in known:
                known[own] = np.quantile(drawn(own), tails, axis=0)
            shared = known[own] * share
        if parts[number].towns:
            middle = sum(central[:, own].sum(axis=1) * share for own, share in shares.items()) + 1e-300
            alone = np.sqrt(variance[number]) / middle * stdtrit(_TAILS, tails[1]) / stdtrit(_TAILS, 0.9)
            shared = middle * np.exp(signs * np.hypot(np.log((shared + 1e-300) / middle), alone))
        limits[:, :, number] = shared
    return limits[0], limits[1]
