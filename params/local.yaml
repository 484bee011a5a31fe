# The short report of a municipality, a metropolis or any other group with "members".
chapters: [summary, present, fertility, mortality, migration, forecast, municipalities, households, record]
report:
  highlights: [summary, record]
