"""Each way to install the course, in a fresh virtual environment and outside the checkout."""

import os
import re
import shutil
import sys

import pytest

from tests.chapters import GLOSSARY, NOTEBOOKS, ROOT
from tests.install.commands import call
from tests.lab_server import environment, serve

pytestmark = pytest.mark.install
NBVAL = ["-m", "pytest", "-q", "--nbval", "--nbval-current-env"]


def course_files(folder):
    paths = [*folder.glob("notebooks/**/*.*"), *folder.glob("exercises/**/*.*")]
    return {path.relative_to(folder): path.read_bytes() for path in paths}


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_an_installed_course_works_without_the_checkout(route, repository, scripts, tmp_path):
    expected, source = course_files(repository), f"git+{repository.as_uri()}"
    if route == "wheel":
        call(scripts / "pip", "wheel", "--no-deps", "--wheel-dir", tmp_path, repository)
        (source,) = tmp_path.glob("lesson_lib-*.whl")
    call(
        scripts / "pip",
        "install",
        "--no-compile",
        f"{source}[site]" if route == "wheel" else source,
    )
    shutil.rmtree(repository)

    call(scripts / "lesson-lib", "lab", "--copy-only", cwd=tmp_path)
    assert course_files(tmp_path / "my-course") == expected
    call(scripts / "python", *NBVAL, "notebooks/02_count_data.ipynb", cwd=tmp_path / "my-course")
    with serve([scripts / "lesson-lib", "lab"], tmp_path / "home", cwd=tmp_path) as (_, token):
        assert token
    if route == "wheel":
        call(scripts / "lesson-lib", "site", "book", "--still", cwd=tmp_path)
        pages = sorted(path.stem for path in tmp_path.glob("book/notebooks/*.html"))
        assert pages == [path.stem for path in [*NOTEBOOKS, GLOSSARY]]


@pytest.mark.skipif(
    (ROOT / "binder/runtime.txt").read_text().strip() != "python-{}.{}".format(*sys.version_info),
    reason="the pins are for the Python in binder/runtime.txt",
)
def test_binder_files_install_the_pins_and_open_the_start_page(repository, scripts, tmp_path, page):
    # Binder runs these two steps from the repository's root.
    call(scripts / "pip", "install", "-r", "binder/requirements.txt", cwd=repository)
    home = tmp_path / "home"
    env = environment(home) | {"PATH": f"{scripts}{os.pathsep}{os.environ['PATH']}"}
    call("bash", "binder/postBuild", cwd=repository, env=env)

    call(scripts / "pip", "check")
    pins = re.findall(r"^\S+==\S+", (ROOT / "binder/requirements.txt").read_text(), re.MULTILINE)
    installed = call(scripts / "pip", "freeze", "--exclude", "lesson-lib").split()
    assert sorted(installed) == sorted(pins)
    call(scripts / "python", *NBVAL, "notebooks/02_count_data.ipynb", cwd=repository)

    command = [scripts / "jupyter-lab", "--allow-root"]
    with serve(command, home, cwd=repository) as (address, token):
        page.goto(f"{address}/lab?token={token}")
        page.get_by_role("heading", name="Decisions under uncertainty").wait_for()
        page.get_by_text("| Idle").wait_for()

    # Binder's own builder, which needs no Docker engine to say what it would do.
    call(scripts / "pip", "install", "--no-compile", "jupyter-repo2docker")
    recipe = call(scripts / "repo2docker", "--no-build", repository)
    unescaped = recipe.replace("-2e", ".").replace("-2d", "-")
    assert "environment.py-{}.{}-".format(*sys.version_info) in unescaped
    # The requirements end with the project itself, so the whole of it must be there first.
    steps = [" src/ ${REPO_DIR}/", '-r "binder/requirements.txt"', "RUN ./binder/postBuild"]
    assert sorted(steps, key=recipe.index) == steps
