"""Runs the Python that the README, the manual and the notebook show."""

import doctest
import re
import shutil
from pathlib import Path

import methyl
import nbclient
import nbformat
import pytest

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_a_page_does_what_it_shows(scratch, page):
    blocks = re.findall(r"```pycon\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
    test = doctest.DocTestParser().get_doctest("\n".join(blocks), {}, page, page, 0)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test)
    assert attempted > 0 and failed == 0


def test_the_docstring_does_what_it_shows():
    assert tuple(doctest.testmod(methyl)) == (0, 3)


def test_the_notebook_ends_in_a_plot(scratch):
    shutil.copytree(ROOT / "docs/notebook", scratch, dirs_exist_ok=True)
    notebook = nbclient.NotebookClient(nbformat.read("battery.ipynb", 4), timeout=300).execute()
    shown = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", [])]
    assert "<b>battery</b>" in shown[0]["text/html"]
    assert "<b>optimal</b>" in shown[1]["text/html"]
    assert "image/png" in shown[-1]
