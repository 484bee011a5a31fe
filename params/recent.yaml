# What INEGI has published about the whole nation since its last census. The forecast reads it
# with any official data. To add or replace a year, give the same keys under options.forecast.recent:
#
#   options:
#     forecast:
#       recent:
#         deaths: {2025: 830000}
#
# The figures are model-transcribed from copies of INEGI's releases.

# INEGI, Estadística de Nacimientos Registrados 2025, report of 25 September 2026, table 1.
# For each year of birth: the births registered in that year, in the next, and so on.
# A single number is taken as the year's complete total.
births:
  2016: [1575611, 454245, 57864, 35243, 13168, 14761, 13088, 7515, 4879, 5692]
  2017: [1552008, 450259, 61969, 21877, 24308, 21355, 12577, 6564, 6359]
  2018: [1489660, 434007, 37988, 38702, 30613, 20341, 10669, 8193]
  2019: [1432072, 335378, 77463, 47173, 31866, 18282, 12164]
  2020: [1169571, 504677, 80991, 48352, 28530, 18795]
  2021: [1171953, 400570, 65330, 36940, 25813]
  2022: [1206413, 375587, 52897, 35737]
  2023: [1157443, 323746, 49001]
  2024: [1086087, 295370]
  2025: [1058332]

# INEGI, Estadísticas de Defunciones Registradas, by year of occurrence. For 2024, whose late
# registrations are not in yet, the deaths registered in that year.
deaths:
  2019: 745654
  2020: 1093398
  2021: 1117935
  2022: 843782
  2023: 797216
  2024: 819672

# INEGI, Encuesta Intercensal 2025, published on 22 September 2026: people in private dwellings,
# each figure with its standard error.
surveys:
  2025:
    date: 2025-10-15
    total: [130393389, 498654]
    young: [28124921, 108530] # ages 0-14
    working: [89055344, 358642] # 15-64
    old: [13194535, 58613] # 65 and over
    dwellings: 39699242 # occupied private dwellings, as several projects quote INEGI

# Total fertility as surveys measured it, by the middle of the years that it describes.
# It is shown for comparison and enters no forecast.
survey_fertility:
  2012: {name: ENADID 2014, tfr: 2.21} # INEGI, Encuesta Nacional de la Dinámica Demográfica
  2016: {name: ENADID 2018, tfr: 2.07}
  2021: {name: ENADID 2023, tfr: 1.60}
  2024: {name: EIC 2025, tfr: 1.23} # the Encuesta Intercensal

# The share of people whom a survey of private dwellings can find: 125,514,839 of the 126,014,024
# in INEGI's census of 2020.
private_dwellings: 0.996
