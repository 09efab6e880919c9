"""Argument parsing for `lesson-lib`."""

import argparse
import sys
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from lesson_lib.course import lab, refresh, sheets, site


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    jupyter_options: list[str] = []
    if words[:1] == ["lab"]:
        words[1:], jupyter_options = lab.split_options(words[1:])
    args = _parser().parse_args(words)
    try:
        if args.command == "lab":
            return lab.run(
                args.dir, jupyter_options, copy_only=args.copy_only, solutions=not args.no_solutions
            )
        if args.command == "sheets":
            return sheets.run(args.solutions, args.out, check=args.check, force=args.force)
        if args.command == "check":
            from lesson_lib.course import check  # loads pytest and nbval

            return check.run(args.sheet, timeout=args.timeout)
        if args.command == "grade":
            from lesson_lib.course.grading import command  # loads pytest and nbval
            from lesson_lib.course.grading.handing_back import Choices

            limits = {"timeout": args.timeout, "memory": args.memory, "jobs": args.jobs}
            limits |= {"sandbox": args.sandbox, "data": args.data}
            choices = Choices(
                args.roster, args.column, tuple(args.sheet), args.scale, args.confirm_marks
            )
            return command.run(
                args.submissions, args.out, solutions=args.solutions, choices=choices, **limits
            )
        if args.command == "site":
            edition = {"solutions": not args.no_solutions, "frames": not args.still}
            return site.run(args.dir, args.repo, **edition)
        return refresh.run(args.notebooks)
    except (ValueError, OSError) as error:
        print(f"lesson-lib {args.command}: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="lesson-lib", description="A course in decisions under uncertainty."
    )
    parser.add_argument("--version", action="version", version=version("lesson-lib"))
    commands = parser.add_subparsers(dest="command", required=True)

    command = commands.add_parser(
        "lab",
        help="copy the course into your own folder and open it in JupyterLab",
        epilog="Your files are never overwritten. Other options, such as --port, go to JupyterLab.",
    )
    command.add_argument(
        "dir", nargs="?", type=Path, metavar="DIR", help=f"default: {lab.DEFAULT_FOLDER}"
    )
    command.add_argument("--copy-only", action="store_true", help="do not start JupyterLab")
    _add_no_solutions(command)

    command = commands.add_parser("sheets", help="make the student sheets from the masters")
    command.add_argument(
        "--solutions",
        type=Path,
        default=Path("exercises/solutions"),
        metavar="DIR",
        help="the folder of masters (default: exercises/solutions)",
    )
    command.add_argument(
        "--out", type=Path, metavar="DIR", help="default: the folder above the masters"
    )
    mode = command.add_mutually_exclusive_group()
    mode.add_argument("--check", action="store_true", help="write nothing; fail if one is stale")
    mode.add_argument("--force", action="store_true", help="also replace sheets that were edited")

    command = commands.add_parser("check", help="print your score on one exercise sheet")
    command.add_argument("sheet", type=Path, metavar="SHEET", help="a saved sheet; it is only read")
    command.add_argument(
        "--timeout", type=float, default=60, metavar="SECONDS", help="for each cell (default: 60)"
    )

    _add_grade_arguments(
        commands.add_parser(
            "grade",
            help="mark a class's exercise sheets",
            epilog="This runs the students' code. Where it cannot confine that code, it says so.",
        )
    )

    command = commands.add_parser("site", help="build the course as a static book")
    command.add_argument("dir", type=Path, metavar="DIR")
    command.add_argument(
        "--repo", metavar="URL", help="the public repository, for Binder and Colab"
    )
    command.add_argument(
        "--still", action="store_true", help="be quick: run nothing, and leave the explorers still"
    )
    _add_no_solutions(command)

    command = commands.add_parser("refresh", help="run notebooks and store their outputs")
    command.add_argument("notebooks", nargs="+", type=Path, metavar="NOTEBOOK")
    return parser


def _add_no_solutions(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--no-solutions",
        action="store_true",
        help="leave out the worked solutions and the links to them",
    )


def _add_grade_arguments(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "submissions",
        type=Path,
        metavar="SUBMISSIONS",
        help="a notebook, a folder of notebooks or of students, or the zip that an LMS gives you",
    )
    command.add_argument(
        "--out", type=Path, required=True, metavar="DIR", help="for the gradebook and feedback"
    )
    command.add_argument(
        "--solutions", type=Path, metavar="DIR", help="your own masters (default: the course's)"
    )
    back = command.add_argument_group("handing marks back")
    back.add_argument(
        "--roster",
        type=Path,
        metavar="FILE",
        help="Canvas's gradebook, Moodle's grading worksheet, or a list of the class",
    )
    back.add_argument("--column", metavar="NAME", help="the roster's column for the marks")
    back.add_argument(
        "--sheet",
        action="append",
        default=[],
        metavar="NAME",
        help="the sheet whose marks to upload; repeat it to add sheets together",
    )
    back.add_argument(
        "--scale",
        action=argparse.BooleanOptionalAction,
        help="whether to convert the marks if the column's maximum differs from the sheet's",
    )
    back.add_argument(
        "--confirm-marks", action="store_true", help="keep marks by hand whose work has changed"
    )
    command.add_argument(
        "--timeout", type=float, default=60, metavar="SECONDS", help="for each cell (default: 60)"
    )
    command.add_argument(
        "--memory", type=int, default=2000, metavar="MB", help="for each notebook (default: 2000)"
    )
    command.add_argument(
        "--jobs", type=int, metavar="N", help="notebooks at once (default: the cores, up to 4)"
    )
    command.add_argument(
        "--sandbox",
        choices=("auto", "required", "off"),
        default="auto",
        help="keep students' code from your files and the network (default: auto, where possible)",
    )
    command.add_argument(
        "--data",
        type=Path,
        action="append",
        default=[],
        metavar="DIR",
        help="a folder that confined code may read; may be repeated",
    )
