"""Every number of the forecast that an edition does not estimate, and where it comes from.

Each is *estimated* (once, on Mexican data up to 2010 unless it says otherwise), taken from a *source*, or
*judged*. Errors are standard deviations of logarithms, and a pair of lists gives values at some ages.
"""

# The national account
ACCOUNT_AGES = (2, 7, 12, 22, 40, 60, 75, 87)  # Judged: the ages at which the next two are given
COUNTING_ERROR = (0.05, 0.025, 0.015, 0.025, 0.015, 0.02, 0.025, 0.06)  # Judged: how a census miscounts
MOVES_ERROR = (0.0015, 0.0015, 0.002, 0.004, 0.002, 0.002, 0.002, 0.002)  # Judged: of recorded net rates
MOVES_DRIFT = 0.7  # Judged: a five-year period's own error in them, against that of all periods
COUNTING_DRIFT = (1.2, 100)  # Estimated: the part of miscounting that drifts, and the years that it takes
COUNTING_TREND = (0.5, 15)  # Estimated: its trend in a decade, and the years for which that goes on
SEXES_ALIKE = 0.7  # Judged: the correlation of men's and women's errors
COVERAGE_ERROR = 0.002  # Estimated: of one census's total, beyond what all censuses miss
CELL_ERROR = 0.004  # Judged: of each cell on its own
SURVEY_METHOD = 0.4  # Judged: how differently surveys count each age, against `COUNTING_ERROR`
SURVEY_ERROR = 0.01  # Judged: of a survey's broad age group, besides sampling; of a lone area's census
REGISTER_ERROR = 0.017  # Judged: of the level of the births and of the deaths recorded
PATTERN_ERROR = 0.1  # Estimated: of the age pattern of the deaths recorded
BASE_SURPRISES = 6  # Judged: the shapes of the base's error that the intervals keep

# The states' base and present
UNHEAPING = 2  # Estimated: the years of age over which the older residents of a base are averaged
BY_BIRTHS = 0.5  # Estimated: the weight of a state's births, against its count, in its children
CHILDREN_BORN = 0.35  # Estimated: the share of a state's unexpected children put down to its births
OLD_MOVES_ERROR = 0.02  # Judged: of the migration of a state's older people, from census to survey
BIRTH_SHARE_ERROR = 0.05  # Judged: of a state's share of the births, by the survey
FEW_EVENTS = 150  # Judged: the events or people at which an area's own figure has half the weight

# Fertility
LOWEST_FERTILITY = 1.0  # Judged: the floor that the trend of total fertility approaches
FERTILITY_DAMPING = 0.9  # Estimated: the share of a year's change that the next repeats
REPLACEMENT = 2.1  # Source: the usual level of replacement, which a rising trend does not pass
LONG_RUN_FERTILITY = 1.5  # Judged: the level to which lower fertility returns
LATEST_MEAN_AGE = 31  # Judged: the mean age that mothers approach
YEARLY_RETURN = 0.02  # Judged: the share of both gaps that closes each year
FERTILITY_TREND = 0.01  # Judged: the size of a true yearly trend in a small area
PRIOR_BIRTHS = 10  # Judged: the births that the model's age pattern is worth in each group

# Mortality
PACE = ([0, 25, 60, 100], [0.02, 0.004, 0.009, 0.004])  # Estimated: the yearly fall in 1995-2019
PACE_YEARS = (20, 25)  # Judged: the fewest and the most years for a pace of one's own, else `PACE`
PACE_LIMITS = (0.002, 0.025)  # Judged: so that neither violence nor a fast fall goes on for ever
COMPLETENESS_AGE = 65  # Judged: from this age, fewer deaths than usual mean an incomplete register
HEAPED_AGE = 45  # Judged: from this age, round ages attract enough to call for averaging
LATE_YEARS = 2  # Judged: the last years of a register, which still lack late deaths
PRIOR_DEATHS = (10, 60, 20)  # Judged: the deaths that a model is worth in all, by sex or part, and by age
DEATHS_LASTING = 0.6  # Judged: the share of a year's unexpected deaths that sets later years' level
CRISIS_AGE = 25  # Judged: a pandemic's excess falls on this age and above

# Migration
REPORTED_WEIGHT = 0.7  # Estimated: of CONAPO's last five years in a level, against the censuses'
DAMPING = 0.8  # Estimated: the share of passing migration, or of a part's growth, kept every five years
LASTING = 0.15  # Estimated: the share of the mean of past decades that never fades
SHAPE_FADING = 0.5  # Estimated: how fast an age shape fades, against a level
MARKED_SHAPE = 0.1  # Judged: the yearly rate above which a shape, as of a barracks, stays
SWOLLEN = 0.25  # Judged: the growth by migration after which a gain thins
SMOOTHING = 2  # Estimated: the penalty on differences between neighbouring ages
WITH_PARENTS = (10, 17)  # Judged: the ages between which children stop moving with their mothers
PERSISTENCE = 0.9  # Judged: the share of a surprise in migration that the next year repeats
COUNT_CARRIED = 0.5  # Judged: the share of the migration that a user's count reveals which goes on
SCENARIO_YEARS = 15  # Judged: the years in which a scenario's fertility and mortality are reached

# The shares of the parts
FASTEST_GROWTH = 1.25  # Estimated: the most that a share is expected to change in five years
REACH = 15  # Estimated: the kilometres over which a neighbour's people count
CROWDED = 1100  # Estimated: the people per square kilometre at which a place fills up
FEWEST_TO_FIT = 200  # Judged: the past changes needed for a regression; with fewer, the next three serve
USUAL_GROWTH = {"past_growth": 0.6, "size": 0.007}  # Estimated: from two censuses, 1990-2020
USUAL_ERRORS = {"const": 0.03, "small": 0.1, "boom": 0.75, "decline": 0.1}  # Estimated: its 80% error
USUAL_SPREAD = 0.12  # Estimated: how far the growth of those municipalities lay from the median
SAMPLING_ERROR = 0.025  # Estimated: of a municipality's sample, with the survey of 2015 scored on 2020
LOCAL_SURVEY_ERROR = 0.025  # Estimated: likewise, of the survey's way of counting
LOCAL_PERSISTENCE = 0.5  # Estimated: likewise, the share of its surprise that the next year repeats
USUAL_MEN = 1.1  # Judged: more men than this for each woman live in a prison or a barracks

# The ages and rates of the parts
ROOTED = ([0, 5, 15, 20, 25, 40, 55], [0.35, 0.3, 0.7, 0.6, 0.35, 0.22, 0.1])  # Estimated: bulges that stay
SEX_KEPT = (0.96, 0.02)  # Estimated: of an excess of men, the yearly share kept, and renewed at its age
PRIOR_PERSONS = 20  # Estimated: the people that a whole's pattern is worth in a part's age group
FERTILITY_KEPT = 0.75  # Estimated: the share of a part's gap in fertility that lasts a decade
REGISTER_WEIGHT = 0.5  # Judged: of the change in a part's registered births since the census
BREAK = 0.4  # Judged: a larger change in them, against the whole's, is a break in registration
FEW_CHILDREN = 1000  # Judged: the children at which a gap in them or their mortality has half the weight
ADULT_SHARE = 0.4  # Judged: the share of a gap in infant mortality that adults are expected to have
POOR_INDEX = (0.82, 0.92)  # Judged: the marginalisation from which few deaths are all, or none, missed
LOWEST_RISK = 0.7  # Judged: fewer of the expected deaths of the old are an incomplete register anywhere
MAIN_ORIGINS = 8  # Judged: the origins of a part's arrivals that are named
FEWEST_PEOPLE = 1000  # Judged: a smaller place is given no rates

# A user's own tables
MOST_MISSED = 0.08  # Judged: the most children that a lone area's census is taken to miss
MANY = 200  # Judged: the yearly events from which each year is met exactly
ENOUGH_DEATHS = 2000  # Judged: years are pooled until they have so many
ENOUGH_BIRTHS = 400  # Judged: likewise
LONGEST_LIFE = (84.0, 88.0)  # Judged: men's and women's; more means that deaths go unregistered
LARGEST_SURPRISE = 2  # Judged: births or deaths further than this factor from those expected are refused
LARGEST_LOSS = 0.5  # Judged: the share of its people that an assumption may take from an area
LARGEST_GAIN = 5  # Judged: the multiple of its people that one may add

# Intervals; a pair is the error shared by all areas, and an area's own
FERTILITY_ERROR = (0.07, 0.028)  # Estimated: of five years' change
MORTALITY_ERROR = (0.045, 0.022)  # Judged: of five years' change
MIGRATION_ERROR = (0.0012, 0.0019)  # Estimated: of the yearly net rate
LEVEL_ERROR = 0.275  # Estimated: what an area's past net rate adds to its own
BAND_AGES = (0, 10, 20, 30, 45, 60, 75)  # Judged: the ranges of age that err apart
BAND_ERRORS = (0.005, 0.005, 0.009, 0.008, 0.006, 0.010, 0.016)  # Estimated: theirs in five years
LOCAL_COVERAGE_ERROR = 0.006  # Judged: of a state's own base
OBSERVED_DOUBT = 0.2  # Judged: the share of an error that remains in a year that was observed
SMALLNESS = 0.25  # Estimated: errors grow as size falls, to this power
WIDEST = 0.35  # Judged: the largest 80% error of a share in a decade
HORIZON_POWER = 0.75  # Estimated: a share's error grows with time, to this power
TAILS = 4  # Estimated: the degrees of freedom of a share's error
STRUCTURE_ERROR = (0.06, 5)  # Estimated: of an age group's share in a decade, and the factor on chance
LOCAL_RATE_ERROR = 0.07  # Judged: of a part's fertility or mortality against its whole's, besides chance
ENTROPY = 0.15  # Judged: how life expectancy answers to death rates, as Keyfitz's entropy in Mexico
