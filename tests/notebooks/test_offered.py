"""The notebooks that the site offers read properly in plain Jupyter, and run as on Colab."""

import re
import sys
import tomllib
from importlib import metadata
from pathlib import Path

import nbformat
import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from kaczmarz.build import chapters, plain
from kaczmarz.locations import BOOK, PACKAGE

PLAN = chapters.plan(BOOK, "quick")
REPOSITORY, SITE = "https://github.com/Owner/name", "https://owner.github.io/name/"
MYST = re.compile(r"(?m)[`:]{3}\{|^ *:::|\{[a-z:-]+\}`|^\([\w-]+\)=|^:[\w-]+:|\$\$ \(")
#: Each notebook in an empty folder, and those that read results also beside those of each release.
READERS = [name for name, chapter in PLAN.items() if chapter.after]
RELEASES = sorted(path.parent.name for path in Path(__file__).parents[1].glob("stored/*/out"))
LABELS = [*PLAN, *(f"{name}+{release}" for name in READERS for release in RELEASES)]


def offered(name, repository=REPOSITORY):
    return plain.offered(PLAN[name].notebook, name, BOOK, repository)


def prose(notebook):
    return "\n\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")


def assert_reads_properly(text, page):
    """No MyST is left, and each link leads to the web, to a result file or to a place on `page`."""
    assert not MYST.findall(text)
    for to in re.findall(r'(?:\]\(|href=")([^\s")]+)', text):
        if to.startswith("#"):
            assert f'id="{to[1:]}"' in page
        elif found := re.fullmatch(rf"{SITE}([\w-]+)\.html(#.*)?", to):
            assert (BOOK / f"{found[1]}.md").exists()
        else:
            assert to.startswith(("https://", "results/"))


@pytest.fixture(scope="module")
def needed():
    """Return the distributions that the Colab cell asks for, and all that those need."""
    project = tomllib.loads((PACKAGE.parent / "pyproject.toml").read_text("utf-8"))["project"]
    (extra,) = re.findall(r"greedy-kaczmarz\[(\w+)\]", offered("index").cells[1].source)
    pending, found = project["dependencies"] + project["optional-dependencies"][extra], {}
    while pending:
        wanted = Requirement(pending.pop())
        name = canonicalize_name(wanted.name)
        if name not in found and (not wanted.marker or wanted.marker.evaluate({"extra": ""})):
            found[name] = metadata.distribution(name)
            pending += found[name].requires or []
    return found


@pytest.fixture(scope="module")
def outcomes(needed, run_notebooks, small, tmp_path_factory, request):
    """Run every selected notebook with a Python that sees no other packages than those."""
    if sys.platform == "win32":
        pytest.skip("needs symbolic links")
    packages = tmp_path_factory.mktemp("packages")
    for found in needed.values():
        for top in {file.parts[0] for file in found.files} - {"..", "__pycache__"}:
            if not (packages / top).exists():
                (packages / top).symlink_to(Path(found.locate_file(top)))
    notebooks = {"control": ["import papermill"]}
    tests = (t for t in request.session.items if t.name.startswith("test_it_runs_on_the_notebook"))
    for label in (test.callspec.params["label"] for test in tests):
        name, notebooks[label] = label.partition("+")[0], []
        for cell in chapters.code(offered(name)):
            notebooks[label].append(cell.source)
            if "parameters" in cell.metadata.get("tags", []):
                notebooks[label] += [f"globals().update({PLAN[name].parameters!r})", small(name)]
    return run_notebooks(notebooks, packages)


def test_colab_keeps_its_kernel(needed):
    assert "matplotlib" in needed
    assert not {"ipykernel", "jupyter-client", "pyzmq", "tornado"} & set(needed)


def test_the_build_tools_are_out_of_reach(outcomes):
    assert "No module named 'papermill'" in outcomes["control"]["error"]


@pytest.mark.parametrize("label", LABELS)
def test_it_runs_on_the_notebook_extra_and_what_it_shows_reads_properly(outcomes, label):
    assert not outcomes[label]["error"], outcomes[label]["error"]
    assert outcomes[label]["shown"]
    assert_reads_properly(outcomes[label]["shown"], prose(offered(label.partition("+")[0])))


@pytest.mark.parametrize("repository", ["", REPOSITORY])
@pytest.mark.parametrize("name", PLAN)
def test_its_prose_reads_properly_and_its_code_is_the_chapters(name, repository):
    notebook = offered(name, repository)
    nbformat.validate(notebook)
    assert_reads_properly(prose(notebook), prose(notebook))
    written = [cell.source for cell in chapters.code(PLAN[name].notebook)]
    assert [cell.source for cell in chapters.code(notebook)][1:] == written
