# The syllabus. A lesson is a chapter's notebook with its cells tagged lesson, exercise and solution.
# `presumes` names earlier lessons.
parts:
  - title:
      en: Counting a population
      es: Contar una población
    lessons:
      - chapter: history
        title:
          en: Growth and crude rates
          es: Crecimiento y tasas brutas
        summary:
          en: Measure growth between two censuses, and split it into births, deaths and migration.
          es: Medir el crecimiento entre dos censos y separarlo en nacimientos, defunciones y migración.
      - chapter: age_quality
        title:
          en: The quality of a census
          es: La calidad de un censo
        summary:
          en: Find age heaping with the indices of Whipple, Myers and the United Nations.
          es: Detectar la preferencia de dígitos con los índices de Whipple, de Myers y de las Naciones Unidas.
      - chapter: census_adjustment
        title:
          en: From a census to a mid-year population
          es: Del censo a la población a mitad de año
        summary:
          en: Prorate age not stated, smooth the age groups and move a count to 30 June.
          es: Prorratear la edad no especificada, suavizar los grupos de edad y llevar un censo al 30 de junio.
        presumes: [history, age_quality]
  - title:
      en: Mortality
      es: Mortalidad
    lessons:
      - chapter: death_rates
        title:
          en: Death rates and the Lexis diagram
          es: Tasas de mortalidad y diagrama de Lexis
        summary:
          en: Place deaths by age, period and cohort, and divide them by the population at risk.
          es: Ubicar las defunciones por edad, periodo y cohorte, y dividirlas entre la población expuesta al riesgo.
        presumes: [census_adjustment]
      - chapter: life_tables
        title:
          en: The life table
          es: La tabla de vida
        summary:
          en: Turn death rates into probabilities, survivors and life expectancy.
          es: Convertir las tasas de mortalidad en probabilidades, sobrevivientes y esperanza de vida.
        presumes: [death_rates]
      - chapter: harmony
        title:
          en: Testing old-age mortality
          es: Evaluar la mortalidad en la vejez
        summary:
          en: Fit polynomials to probabilities of dying, and tell a real irregularity from rounding.
          es: Ajustar polinomios a las probabilidades de morir y distinguir una irregularidad real del redondeo.
        presumes: [life_tables]
      - chapter: lee_carter
        title:
          en: Forecasting mortality with Lee-Carter
          es: Pronosticar la mortalidad con Lee-Carter
        summary:
          en: Reduce a surface of death rates to one index of time, and carry it forward.
          es: Reducir una superficie de tasas de mortalidad a un índice del tiempo y extrapolarlo.
        presumes: [life_tables]
  - title:
      en: Fertility
      es: Fecundidad
    lessons:
      - chapter: rates
        title:
          en: Fertility rates
          es: Tasas de fecundidad
        summary:
          en: Compute rates by age of mother, total fertility and reproduction.
          es: Calcular las tasas por edad de la madre, la tasa global de fecundidad y las de reproducción.
        presumes: [census_adjustment]
      - chapter: future_fertility
        title:
          en: Projecting fertility
          es: Proyectar la fecundidad
        summary:
          en: Project the level with a logit and the age pattern with the Gompertz model.
          es: Proyectar el nivel con un logito y la estructura por edad con el modelo de Gompertz.
        presumes: [rates]
      - chapter: parity_progression
        title:
          en: Parity progression
          es: Probabilidades de agrandamiento de la familia
        summary:
          en: Follow women from one birth to the next with the census question on children ever born.
          es: Seguir a las mujeres de un nacimiento al siguiente con la pregunta censal de hijos nacidos vivos.
        presumes: [rates]
  - title:
      en: Migration
      es: Migración
    lessons:
      - chapter: residual
        title:
          en: Net migration as a residual
          es: El saldo neto migratorio como residuo
        summary:
          en: Survive one census to the next, and read the difference with care.
          es: Llevar a los sobrevivientes de un censo al siguiente e interpretar con cuidado la diferencia.
        presumes: [census_adjustment, life_tables]
      - chapter: age_schedules
        title:
          en: The age schedule of migration
          es: El patrón de la migración por edad
        summary:
          en: Describe migration by age with the Rogers-Castro model.
          es: Describir la migración por edad con el modelo de Rogers-Castro.
        presumes: [residual]
  - title:
      en: Projections and their errors
      es: Las proyecciones y sus errores
    lessons:
      - chapter: cohort_component
        title:
          en: The cohort-component projection
          es: La proyección por componentes
        summary:
          en: Join mortality, fertility and migration to move a population forward five years at a time.
          es: Reunir mortalidad, fecundidad y migración para hacer avanzar una población de cinco en cinco años.
        presumes: [life_tables, future_fertility, residual]
      - chapter: record
        title:
          en: The error of projections
          es: El error de las proyecciones
        summary:
          en: Project from an earlier census, and score the result against the next one.
          es: Proyectar desde un censo anterior y evaluar el resultado con el siguiente.
        presumes: [cohort_component]
      - chapter: present
        title:
          en: Why the projections missed the fall in births
          es: Por qué las proyecciones no vieron la caída de los nacimientos
        summary:
          en: Complete births for late registration, measure the miss, and weigh a survey by its errors.
          es: Completar los nacimientos por registro tardío, medir el error y ponderar una encuesta por sus errores.
        presumes: [rates, cohort_component]
      - chapter: municipalities
        title:
          en: Small areas
          es: Áreas pequeñas
        summary:
          en: Share a projection among municipalities so that they add up, and say how far to trust each.
          es: Repartir una proyección entre municipios de modo que sumen el total, y decir cuánto confiar en cada uno.
        presumes: [cohort_component, record]
      - chapter: own_forecast
        title:
          en: Making and defending a forecast
          es: Hacer y defender un pronóstico
        summary:
          en: State your own assumptions, measure the effect of each, and set it against the uncertainty.
          es: Declarar supuestos propios, medir el efecto de cada uno y compararlo con la incertidumbre.
        presumes: [cohort_component, record]
