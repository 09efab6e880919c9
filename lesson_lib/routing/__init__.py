"""Chapter 9: when to deliver vaccines to each clinic of a district, and by which routes.

Start with:

- `best_period`: how long one clinic should wait between deliveries.
- `learning_plan`: the best waits for one clinic whose demand is not known.
- `District`: a depot and its clinics, whose `best_schedule` says who is visited when.
- `study_clinics`: the chapter's illustrative clinics, from which to make a district.
- `read_clinics`: the same from a file of your own.

A clinic meets Poisson demand of λ children a week, each visit fills it to q, and each child turned
away costs v, which is 1 in the chapter. A trip costs k plus the distance driven, and makes at most
m stops. The depot is place 0 and the clinics are 1 to n. The source is chapter 4 of Bren (2018),
*Data-Driven Robust Optimization in Healthcare Applications*, and equation numbers are its own.
"""

from lesson_lib.routing.clinics import Clinics, read_clinics, study_clinics
from lesson_lib.routing.district import District
from lesson_lib.routing.learning import LearningPlan, learning_plan, predictive_shortage
from lesson_lib.routing.one_clinic import best_period, poisson_shortage
from lesson_lib.routing.programme import Programme, fixed_period_programme
from lesson_lib.routing.schedules import Schedule

__all__ = [
    "Clinics",
    "District",
    "LearningPlan",
    "Programme",
    "Schedule",
    "best_period",
    "fixed_period_programme",
    "learning_plan",
    "poisson_shortage",
    "predictive_shortage",
    "read_clinics",
    "study_clinics",
]
