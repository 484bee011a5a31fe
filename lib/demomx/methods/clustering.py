"""Hierarchical clustering of areas on their demographic indicators."""

from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from scipy.cluster import hierarchy
from scipy.spatial.distance import pdist, squareform

from demomx.errors import InputError
from demomx.i18n import tr
from demomx.methods._arguments import check_choice, validated

__all__ = ["Clusters", "cluster", "silhouettes", "standardise"]


class Clusters(NamedTuple):
    """A tree of areas and its cut.

    Attributes
    ----------
    tree
        SciPy's linkage matrix, ready for `scipy.cluster.hierarchy.dendrogram`.
    groups
        Each area's group, from 1, in rising order of the groups' means of the first indicator.
    silhouette
        For each area, from -1 to 1: how much nearer it is to its own group than to the next [1]_.
        It is 0 for an area alone in its group.

    References
    ----------
    .. [1] Rousseeuw, P. J. (1987). Silhouettes: a graphical aid to the interpretation and validation of
       cluster analysis. Journal of Computational and Applied Mathematics 20, 53-65.
    """

    tree: np.ndarray
    groups: pd.Series
    silhouette: pd.Series


@validated
def standardise(indicators: pd.DataFrame) -> pd.DataFrame:
    """Express each column in sample standard deviations from its mean, so that units do not matter.

    Parameters
    ----------
    indicators
        One row for each area. A column that does not vary becomes zeros.
    """
    gaps = np.argwhere(~np.isfinite(indicators.to_numpy(float)))
    if len(gaps):
        row, column = gaps[0]
        raise InputError(
            tr("{name} has no value for {area}.", name=indicators.columns[column], area=indicators.index[row])
        )
    return (indicators - indicators.mean()) / indicators.std().where(indicators.nunique() > 1, np.inf)


@validated
def cluster(
    indicators: pd.DataFrame,
    groups: int,
    *,
    linkage: Literal["ward", "average", "complete", "single"] = "ward",
) -> Clusters:
    """Group areas by the Euclidean distance between their standardised indicators.

    Parameters
    ----------
    indicators
        One row for each area, one column for each indicator, in any units.
    groups
        How many to cut the tree into: at least 2, and fewer than the areas.
    linkage
        Ward's joins the two groups whose union adds least to the variance within groups. The others join
        those with the least mean, greatest or least distance between their members.
    """
    check_choice("linkage", linkage, ("ward", "average", "complete", "single"))
    if not 2 <= groups < len(indicators):
        raise InputError(
            tr("{areas} areas cannot be cut into {groups} groups.", areas=len(indicators), groups=groups)
        )
    distances = pdist(standardise(indicators))
    tree = hierarchy.linkage(distances, linkage, optimal_ordering=True)
    cut = pd.Series(hierarchy.fcluster(tree, groups, "maxclust"), index=indicators.index, name="group")
    labels = cut.map(indicators.iloc[:, 0].groupby(cut).mean().rank(method="first").astype(int))
    return Clusters(tree, labels, silhouettes(distances, labels))


@validated
def silhouettes(distances: np.ndarray, groups: pd.Series) -> pd.Series:
    """How much nearer each area is to its own group than to the next, from -1 to 1.

    Parameters
    ----------
    distances
        Between each pair of areas, as `scipy.spatial.distance.pdist` gives them.
    groups
        Each area's group, in the same order.
    """
    member = groups.to_numpy()[:, None] == np.unique(groups)
    sums, sizes = squareform(distances) @ member, member.sum(axis=0)
    if len(sizes) == 1:
        return pd.Series(0.0, groups.index, name="silhouette")
    companions = member @ sizes - 1
    inside = sums[member] / np.maximum(companions, 1)
    outside = np.where(member, np.inf, sums / sizes).min(axis=1)
    nearer = np.where(companions > 0, (outside - inside) / np.maximum(inside, outside), 0)
    return pd.Series(nearer, groups.index, name="silhouette")
