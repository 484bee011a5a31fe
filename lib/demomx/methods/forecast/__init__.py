"""The forecast's arithmetic: `estimate` turns evidence into parameters, and `project` runs them forward.

Populations and rates pass between these modules as xarray objects, with the axes `year`, `area` (or `part`),
`sex` and `age`; `group` is a five-year group and `mother` the age of a mother. The helpers of `ages` act on
the last axis of any array.
"""
