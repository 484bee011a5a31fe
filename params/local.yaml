# The short report of a municipality, a metropolis or any other group with "members".
chapters: [summary]
report:
  highlights: [summary]
