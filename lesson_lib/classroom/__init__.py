"""What every chapter shares: derivations, pictures, explorers, tables and exercise checks."""

from lesson_lib.classroom._normal import Phi, phi
from lesson_lib.classroom._typeset import Bracket, factors, terms
from lesson_lib.classroom.checks import (
    CheckFailed,
    check_expression,
    check_function,
    check_sealed,
    check_that,
    check_values,
    passed,
    seal,
)
from lesson_lib.classroom.derivations import Derivation, StepError, derive
from lesson_lib.classroom.explorers import Explorer, choice, slider
from lesson_lib.classroom.own_steps import check_derivation
from lesson_lib.classroom.pictures import Picture
from lesson_lib.classroom.scores import score
from lesson_lib.classroom.tables import Table
from lesson_lib.classroom.uploads import Upload
from lesson_lib.classroom.verdicts import agree

__all__ = [
    "Bracket",
    "CheckFailed",
    "Derivation",
    "Explorer",
    "Phi",
    "Picture",
    "StepError",
    "Table",
    "Upload",
    "agree",
    "check_derivation",
    "check_expression",
    "check_function",
    "check_sealed",
    "check_that",
    "check_values",
    "choice",
    "derive",
    "factors",
    "passed",
    "phi",
    "score",
    "seal",
    "slider",
    "terms",
]
