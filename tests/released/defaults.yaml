# Every option of 0.2.0, at its default.
age_quality:
  counts: enumerated
  sex_ratios_from: 0
  omit_male_score: []
  unscaled_scores: []
  copied_scores: null
  swapped_digits: []
age_schedules:
  detail: false
  fewest_migrants: 100
  end_panels: true
  pivot: 23.0
  rogers_castro: []
  tuned: {}
census_adjustment: {graduation: sixteenth, open_group_as_neighbour: false, rescale: true, open_age: 85, whole_persons: false,
  interval_years: null, backward_shift: divide, given_midyear: false, sex_ratio_targets: false, detail: false}
cohort_component: {end_year: 2050, survival: mean, migration: counts, main: false}
compare:
  cases: []
comparison: {years_back: 20}
context: {year: null, replacement: 2.1, female_share: 0.4878}
death_rates:
  series: null
  years_around: 1
  enough_deaths: 1000
  standard: null
  pandemic_years: [2020, 2021]
  infant_deaths: complete
  child_separation: [0.41, 0.43, 0.45, 0.47]
fertility_models: {target_year: null, target_1995: 1.65, target_2000: 1.85, target_pattern: null, determinants: null}
files:
  source: null
  dates: {}
  areas: null
  extend: false
  read: []
flows:
  series: null
  scope: null
  start_year: null
  men_as_women: []
  match_totals: true
  rescale: each_sex
forecast:
  tfr: {}
  e0_male: {}
  e0_female: {}
  net_migration: {}
  events: []
  control: null
  end_year: 2050
  migration_damping: 0.8
  reported_weight: 0.7
  fertility_damping: 0.9
  fertility_floor: 1.0
  pandemic_years: [2020, 2021]
  use_survey: true
  use_recent: true
  use_state_tables: true
  recent:
    births: {}
    deaths: {}
    surveys: {}
    survey_fertility: {}
    private_dwellings: 1.0
  saved: []
  simulations: 1000
  spread: 1.0
  scenarios:
    low:
      tfr: {}
      e0_male: {}
      e0_female: {}
      net_migration: {}
      events: []
      control: null
      fertility: -0.3
      death_rates: 1.1
      migration: -2.0
      migration_factor: 1.0
      damping: null
      migration_as: rates
      coverage: true
    high:
      tfr: {}
      e0_male: {}
      e0_female: {}
      net_migration: {}
      events: []
      control: null
      fertility: 0.3
      death_rates: 0.9
      migration: 2.0
      migration_factor: 1.0
      damping: null
      migration_as: rates
      coverage: true
    no_migration:
      tfr: {}
      e0_male: {}
      e0_female: {}
      net_migration: {}
      events: []
      control: null
      fertility: 0.0
      death_rates: 1.0
      migration: 0.0
      migration_factor: 0.0
      damping: null
      migration_as: rates
      coverage: true
    constant_rates:
      tfr: {}
      e0_male: {}
      e0_female: {}
      net_migration: {}
      events: []
      control: null
      fertility: 0.0
      death_rates: 1.0
      migration: 0.0
      migration_factor: 1.0
      damping: 1.0
      migration_as: rates
      coverage: true
    constant_counts:
      tfr: {}
      e0_male: {}
      e0_female: {}
      net_migration: {}
      events: []
      control: null
      fertility: 0.0
      death_rates: 1.0
      migration: 0.0
      migration_factor: 1.0
      damping: 1.0
      migration_as: counts
      coverage: true
    no_coverage:
      tfr: {}
      e0_male: {}
      e0_female: {}
      net_migration: {}
      events: []
      control: null
      fertility: 0.0
      death_rates: 1.0
      migration: 0.0
      migration_factor: 1.0
      damping: null
      migration_as: rates
      coverage: false
future_fertility:
  first_year: 1990
  pandemic_years: [2020, 2021]
  floor: null
  ceiling: null
  projection_floor: null
  anchor: true
  by_decades: false
  tfr_line: null
  alpha_line: null
  beta_line: null
future_mortality: {first_year: null, lower_limit: null, upper_limit: null, e0_from: tables, lines: null, path: from_last_level,
  pattern: scaled, model_family: UN_Latin_American}
harmony:
  degree: 3
  first_year: 2010
  limits: [0.7, 1.1, 2.0]
  curvature: 0.0003
  level: 0.01
history:
  census_denominator: []
  year_days: 365.25
households:
  headship: []
  activity: []
  attendance: []
lee_carter: {first_year: null, level: 0.8}
life_tables: {infant_probability: separation, grouping: exact}
like:
  afresh: false
  regions: {}
makeham: {fit: least_squares, regions: false, national_women: sum_of_regions, level_increment: 0.0}
multiregional: {mobility: 1.0}
municipalities:
  end_year: 2040
  damping: 0.8
  limit: 1.25
  prior_persons: 20.0
  parents: {}
  growth: null
old_age: {series: conapo-2012, closing: common}
other_models: {years_ahead: 30, censuses: 6, ceiling: null}
parity_progression:
  ages: null
  orders: 5
  highest_parity: null
  confidence: 0.95
  polynomials: false
  featured_states: []
  trend: logit
  years_ahead: [5, 15]
  years_of_change: null
  yearly_change_over: years_observed
  base_matches_horizon: false
  realign_bases: true
rates:
  series: null
  women: midyear
  women_factors: []
  pool_births: 400
  female_share: 0.4878
residual: {years: null, estimate: mean, survival: within_tables, open_group: pooled, whole_persons: false, projected_periods: 2,
  project_children: false, project_open_group: false, migration_factor: 1.0}
scenarios:
  cases:
    s1:
      title: Young families leave
      in_male: {w: null, ma: null, mc: null, volume: null, w_shift: 0.0, ma_shift: 0.0, mc_shift: 0.0, volume_factor: 1.0,
        shape_of: null, volume_of: null}
      in_female: {w: null, ma: null, mc: null, volume: null, w_shift: 0.0, ma_shift: 0.0, mc_shift: 0.0, volume_factor: 1.0,
        shape_of: null, volume_of: null}
      out_male: {w: null, ma: null, mc: null, volume: null, w_shift: 0.0, ma_shift: -2.4, mc_shift: -1.0, volume_factor: 1.1,
        shape_of: null, volume_of: null}
      out_female: {w: null, ma: null, mc: null, volume: null, w_shift: 0.0, ma_shift: -1.6, mc_shift: -1.3, volume_factor: 1.1,
        shape_of: null, volume_of: null}
    s2:
      title: More children arrive
      in_male: {w: null, ma: null, mc: null, volume: null, w_shift: 0.05, ma_shift: 0.0, mc_shift: 0.75, volume_factor: 1.0,
        shape_of: null, volume_of: null}
      in_female: {w: null, ma: null, mc: null, volume: null, w_shift: 0.05, ma_shift: 0.0, mc_shift: 0.43, volume_factor: 1.1,
        shape_of: null, volume_of: null}
      out_male: {w: null, ma: null, mc: null, volume: null, w_shift: 0.0, ma_shift: 0.0, mc_shift: 0.0, volume_factor: 1.0,
        shape_of: null, volume_of: null}
      out_female: {w: null, ma: null, mc: null, volume: null, w_shift: 0.0, ma_shift: 0.0, mc_shift: 0.0, volume_factor: 1.0,
        shape_of: null, volume_of: null}
    s3:
      title: Older adults arrive, workers leave
      in_male: {w: null, ma: null, mc: null, volume: null, w_shift: -0.05, ma_shift: 7.6, mc_shift: 0.0, volume_factor: 1.0,
        shape_of: null, volume_of: null}
      in_female: {w: null, ma: null, mc: null, volume: null, w_shift: -0.05, ma_shift: 7.6, mc_shift: 0.0, volume_factor: 1.0,
        shape_of: null, volume_of: null}
      out_male: {w: null, ma: null, mc: null, volume: null, w_shift: 0.0, ma_shift: -2.4, mc_shift: -1.0, volume_factor: 1.1,
        shape_of: null, volume_of: null}
      out_female: {w: null, ma: null, mc: null, volume: null, w_shift: 0.0, ma_shift: -1.6, mc_shift: -1.3, volume_factor: 1.1,
        shape_of: null, volume_of: null}
  detail: false
  replace: model
  under_five: false
states:
  year: null
  cluster_on: [e0, infant_mortality, tfr, median_age, social_growth_rate]
  groups: 4
  linkage: ward
study:
  seed: 2020
  end_year: 2050
  pandemic_years: [2020, 2021]
  female_share: 0.4878
summary: {year: null}
