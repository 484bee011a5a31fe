"""The theses' projections: cohort components and the multiregional model."""
