import doctest
import re
import shutil

import meshio
import numpy as np
from numpy.testing import assert_allclose
from PIL import Image

import mongebench


def run_examples(page):
    names = {}
    blocks = re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL)
    assert blocks
    for block in blocks:
        exec(block, names)  # noqa: S102
    return names


def test_the_manual(project):
    shutil.copy(project / "tests/data/reference/disc.msh", ".")
    photo = np.full((60, 80), 255, np.uint8)
    photo[:30] = 128
    Image.fromarray(photo).save("photo.png")

    names = run_examples(project / "docs/python.md")

    written = meshio.read("u.vtu")
    assert_allclose(written.point_data["u"], (written.points**2).sum(axis=1), atol=1e-8)
    # The upper half is dark. The map takes each height to the share of the mass below it.
    heights = np.linspace(0, 1, 1001)
    masses = np.cumsum(names["image"]((0.5, heights)))
    expected = [0.3, masses[750] / masses[-1]]
    assert expected[1] < 0.6
    assert_allclose(names["transport"].gradient([0.3, 0.75]), expected, atol=5e-3)
    assert len(names["rows"]) == 6


def test_the_readme_and_the_docstring(project):
    assert run_examples(project / "README.md")["solution"].status == "converged"
    assert doctest.testmod(mongebench) == (0, 3)
