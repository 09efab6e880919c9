"""What every chapter shares: derivations, pictures, explorers, tables and exercise checks.

Start with:

- `derive`: a chain of algebra, each step of which the machine checks
- `agree`: a numerical check that two methods give the same answer
- `Table`: rounded results, which can be saved as a CSV file
- `Picture`: a figure in the course's style, with a caption
- `Explorer`: a figure that is redrawn when a `slider` or a `choice` changes
- `score`: the points that a worked exercise sheet has earned
"""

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
