"""What was observed, as one labelled dataset. Nothing after this knows whether it is official or the user's.

| Variables | Axes | Hold |
|---|---|---|
| `census`, `date`, `unstated` | `count` | Prorated counts, their dates, and the share with no stated age |
| `fertility`, `mortality` | `year` | Rates on the people counted; empty in a later year that has none |
| `births`, `deaths`; `all_births`, `all_deaths` | `year` | Events by area or of all together |
| `survey`, `survey_error` | `place`, `broad` | The latest survey |
| `whole`, `totals`, `ages` | `part` | Counts of the parts, on the boundaries of the last |

Any other variable refines the estimate where the tables give it.
"""

import xarray as xr

from demomx.study.base import BaseStudy
from demomx.study.forecast.evidence.counts import is_nationwide
from demomx.study.forecast.evidence.local import part_evidence
from demomx.study.forecast.evidence.official import official_evidence
from demomx.study.forecast.evidence.own import own_evidence


def gather(study: BaseStudy) -> xr.Dataset:
    """The evidence of all Mexico if the study is of an official area, or else that of its own tables."""
    evidence = official_evidence(study) if is_nationwide(study) else own_evidence(study)
    return evidence.assign(part_evidence(study, evidence))
