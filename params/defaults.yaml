# What every report holds unless it is a thesis's. A chapter whose tables are missing is left out.
chapters:
  - summary
  - present
  - fertility
  - mortality
  - migration
  - forecast
  - ageing
  - municipalities
  - households
  - record
  - history
  - panorama
  - age_quality
  - census_adjustment
  - life_tables
  - future_mortality
  - lee_carter
  - rates
  - future_fertility
  - parity_progression
  - flows
  - residual
  - age_schedules
  - multiregional
  - states
  - other_figures
  - old_age
  - harmony
  - laws
  - fertility_models
  - makeham
  - scenarios
  - other_models
  - cohort_component
report:
  highlights: [summary, record]
  retells: # these go to the annex only where the chapter that tells their story is in the report
    ageing: [history, panorama, age_quality, census_adjustment]
    mortality: [life_tables, future_mortality, lee_carter]
    fertility: [rates, future_fertility, parity_progression]
    migration: [flows, residual, age_schedules, multiregional]
  annex: [other_figures, old_age, harmony, laws, fertility_models, makeham, scenarios, other_models, cohort_component]
  skip: [states] # the comparison of states is in the nation's report
