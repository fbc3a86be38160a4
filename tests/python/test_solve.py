import copy
import csv
import math
import multiprocessing
import pickle
import re
import shutil
import threading
from pathlib import Path

import meshio
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mongebench
from mongebench import SolverWarning, solve
from mongebench._solve import Settings

SMALL = {"n": 4, "degree": 2, "space": "standard"}
POINTS = np.array([[0.3, 0.4], [1.0, 1.0], [0.0, 0.5]])
SQUARE = np.array([[0, 0], [1, 0], [1, 1], [0, 1]]), np.array([[0, 1, 2], [0, 2, 3]])


def cubic(x, y):
    """Its Hessian is diag(1 + x, 1), and degree 2 holds its gradient exactly."""
    return x**3 / 6 + (x * x + y * y) / 2


@pytest.fixture(scope="module")
def solution():
    return solve(f=lambda x, y: 1 + x, g=cubic, **SMALL)


def test_functions_give_the_exact_solution(solution):
    x, y = POINTS.T
    assert (solution.status, solution.warnings) == ("converged", [])
    assert_allclose(solution.value(POINTS), cubic(x, y), atol=1e-9)
    assert_allclose(solution.gradient(POINTS), np.c_[x + x * x / 2, y], atol=1e-8)
    assert solution.record["f"] == "<function>"


def test_three_arguments_make_the_problem_3d():
    solid = solve(f=lambda x, y, z: 8, g=lambda *x: sum(np.square(x)), **SMALL | {"n": 2})
    assert_allclose(solid.gradient([0.1, 0.2, 0.3]), [0.2, 0.4, 0.6], atol=1e-7)
    assert solid.mesh.cells.shape == (48, 4)


@pytest.mark.parametrize(
    "convert",
    [
        np.asfortranarray,
        np.ndarray.tolist,
        lambda points: points.astype(">f8"),
        lambda points: points.astype(np.float16),
        lambda points: points.astype(object),
        lambda points: np.repeat(points, 2, axis=1)[:, ::2],
        lambda points: points[::-1].copy()[::-1],
        lambda points: np.c_[points, np.zeros(len(points))],
        lambda points: np.frombuffer(b"." + points.tobytes(), offset=1).reshape(points.shape),
    ],
)
def test_points_may_have_any_layout(solution, convert):
    points = np.array([[0.25, 0.5], [1.0, 0.0], [0.75, 0.125]])
    assert_allclose(solution.value(convert(points)), cubic(*points.T), atol=1e-9)


def test_shapes_follow_the_points_and_outside_is_nan(solution):
    assert solution.value([1, 0]).shape == ()
    assert solution.value(np.zeros((4, 5, 2), int)).shape == (4, 5)
    assert solution.gradient([]).shape == (0, 2)
    outside = np.ma.array([[2, 0], [np.nan, 0], [0, np.inf], [0.5, 0.5]], mask=np.eye(4, 2, -3))
    assert np.isnan(solution.value(outside)).all()
    assert np.isnan(solution.gradient(outside)).all()
    for bad in [POINTS.T, POINTS + 1j, "0.5", None, [[1, 2], [3]]]:
        with pytest.raises(ValueError, match="points must"):
            solution.value(bad)


def test_record_and_files_are_the_programs(program):
    flags = "--exact exp(a*r^2) --set a=0.5 --n 4 --degree 2 --space standard --csv"
    text = program("solve", *flags.split(), "--vtu", "a.vtu", "--moved", "a.msh", "--plot", "a.svg")
    solved = solve(exact="exp(a*r^2)", parameters={"a": np.float32(0.5)}, **SMALL)
    (row,) = csv.DictReader(text.splitlines())
    record = solved.record
    assert list(record) == list(row)
    for name in ["run", "u_l2", "p_energy", "iterations", "a", "engine"]:
        assert record[name] == type(record[name])(row[name])
    assert [type(record[name]) for name in ["n", "dofs", "eta", "a"]] == [int, int, float, float]
    assert (record["cost"], record["warnings"]) == (None, "")
    solved.save_vtu("b.vtu")
    solved.save_moved(Path("b.msh"))
    solved.save_plot("b.svg", moved=True)
    for kind in ["vtu", "msh", "svg"]:
        assert Path(f"a.{kind}").read_bytes() == Path(f"b.{kind}").read_bytes()
    with pytest.raises(ValueError, match="u.jpg: the file must end in"):
        solved.save_plot("u.jpg")


def test_every_setting_is_typed_and_the_versions_agree(program):
    flags = re.findall(
        r"^ +--([a-z-]+) <", program("solve", "-h").split("Settings:")[1], re.MULTILINE
    )
    assert [flag.replace("-", "_") for flag in flags] == list(Settings.__annotations__)
    assert program("--version").split() == ["mongebench", mongebench.__version__]


def test_a_notebook_gets_a_picture_and_a_summary(solution):
    assert solution._repr_png_().startswith(b"\x89PNG")
    assert re.search("status +converged", repr(solution))


def test_accuracy_refines_the_mesh():
    solved = solve(f=lambda x, y: 2 * np.cosh(x), g="cosh(x) + y^2", accuracy=1e-5, degree=1)
    x, y = solved.mesh.points.T
    error = solved.value(solved.mesh.points) - np.cosh(x) - y * y
    assert solved.record["estimate"] <= 1e-5 and np.sqrt(np.mean(error**2)) <= 2e-5
    assert len(solved.mesh.cells) == solved.record["cells"] > 64


def test_transport_between_densities_that_are_functions():
    # The masses left of x and of t agree: (x + x²/2)/1.5 = (2t + t²/2)/2.5.
    solved = solve(
        f=lambda x, y: 1 + x, target="box", target_density=lambda x, y: 2 + x, **SMALL | {"n": 6}
    )
    x, y = solved.mesh.points.T
    image = np.c_[np.sqrt(4 + (10 * x + 5 * x * x) / 3) - 2, y]
    assert_allclose(solved.moved_mesh.points, image, atol=1e-4)
    assert solved.inverted_cells.size == 0
    assert_allclose(solve(exact="r^2", mesh=solved.moved_mesh, degree=1).record["volume"], 1)


def test_arrays_are_the_same_mesh_as_their_file(project):
    path = project / "tests/data/reference/square.msh"
    read = meshio.read(path)
    pair = np.asfortranarray(read.points), read.cells_dict["triangle"].astype(np.float32)
    of_arrays, of_file = (solve(problem="exp", degree=2, mesh=mesh) for mesh in [pair, path])
    assert_array_equal(of_arrays.mesh.points, read.points[:, :2])
    assert_allclose(of_arrays.record["u_l2"], of_file.record["u_l2"], rtol=1e-9)


@pytest.mark.parametrize(
    ("settings", "says"),
    [
        ({"degre": 2}, "did you mean `degree`"),
        ({"peer": "other"}, "unknown keyword"),
        ({"n": 2.5}, "whole number"),
        ({"n": True}, "not bool"),
        ({"n": [4, 8]}, "not list"),
        ({"eta": math.nan}, "finite"),
        ({"threads": 0}, "threads"),
        ({"parameters": {"a": 1}}, "uses the parameter `a`"),
        ({"parameters": [1]}, "dictionary"),
        ({"f": "2x"}, "f = `2x`"),
        ({"f": np.ones((3, 3))}, "interpolates"),
        ({"f": lambda x, y: x - 0.5}, "f is negative"),
        ({"f": lambda x, y: x[:5]}, r"f returned the shape \(5,\)"),
        ({"f": lambda x, y: x + 1j}, "values of f must be real"),
        ({"f": lambda x, y: None}, "values of f must be real"),
        ({"g": lambda x, y: np.nan}, "g is not finite"),
        ({"f": lambda x, y: 1 + np.linalg.norm([x, y])}, "among other points"),
        ({"f": lambda x, y: 1 + x / x.max()}, "among other points"),
        ({"g": lambda x, y: x * x + np.sum(y * y)}, "among other points"),
        ({"f": np.exp}, "must take 2 coordinates"),
        ({"exact": cubic}, "give a formula"),
        ({"mesh": "absent.msh"}, "absent.msh"),
        ({"mesh": 3}, r"pair \(points, cells\)"),
        ({"mesh": (SQUARE[0], SQUARE[1] + 1)}, "cell 1 uses point 4"),
        ({"mesh": (SQUARE[0], SQUARE[1] - 1)}, "cell 0 uses point -1"),
        ({"mesh": (SQUARE[0], [[0, 1, 2, 3]])}, "tetrahedra"),
        ({"mesh": (SQUARE[0], [[0, 1, 1]])}, "mesh: cell 0 .* zero volume"),
        ({"mesh": (np.c_[SQUARE[0], range(4)], SQUARE[1])}, "plane"),
        ({"n": 4000, "degree": 7}, "memory"),
    ],
)
def test_bad_input_is_a_value_error(settings, says):
    with pytest.raises(ValueError, match=says):
        solve(**{"f": 1, "g": 0} | SMALL | settings)


@pytest.mark.parametrize("error", [KeyError("mine"), KeyboardInterrupt()])
@pytest.mark.parametrize("failing_call", [1, 3])
def test_an_exception_in_a_function_arrives_as_itself(error, failing_call):
    threads = []

    def f(x, y):
        threads.append(threading.current_thread())
        if len(threads) == failing_call:
            raise error
        return 1

    with pytest.raises(type(error)) as caught:
        solve(f=f, g=0, accuracy=1e-3)
    assert caught.value is error
    assert threads == [threading.current_thread()] * failing_call


def test_doubts_are_python_warnings():
    with pytest.warns(SolverWarning, match="data_mismatch") as caught:
        assert solve(exact="r^2", f=lambda x, y: 3.9, **SMALL).warnings == ["data_mismatch"]
    assert caught[0].filename == __file__
    with pytest.warns(SolverWarning, match="status max_iterations"):
        assert solve(problem="exp", max_iterations=1, **SMALL).status == "max_iterations"
    with pytest.warns(SolverWarning, match="n does not apply"):
        solve(exact="r^2", mesh=SQUARE, **SMALL)


def test_meshio_reads_our_files_with_whole_numbers_for_cells(solution):
    solution.save_vtu("u.vtu")
    read = meshio.read("u.vtu")
    assert read.cells_dict["triangle"].dtype.kind == "i"
    assert_allclose(read.point_data["u"].ravel(), cubic(*read.points.T[:2]), atol=1e-9)
    for name in ["moved.vtu", "moved.msh"]:
        solution.save_moved(name)
        cells = meshio.read(name).cells_dict["triangle"]
        assert cells.dtype.kind == "i"
        assert_array_equal(cells, solution.mesh.cells)
    assert set(meshio.read("moved.msh").field_data) == {"boundary", "domain"}


def test_saving_never_replaces_the_mesh_that_was_read(project):
    shutil.copy(project / "tests/data/reference/square.msh", "m.msh")
    before = Path("m.msh").read_bytes()
    solved = solve(exact="r^2", degree=1, mesh="m.msh")
    for own in [solved, copy.deepcopy(solved)]:
        with pytest.raises(ValueError, match="an input"):
            own.save_moved("absent/../m.msh")
    assert Path("m.msh").read_bytes() == before


def solve_on_disc(n):
    return solve(f=lambda x, y: 2 + x, target="disc", domain="disc", **SMALL | {"n": n})


def test_a_solution_survives_pickling_and_a_pool():
    solved = solve_on_disc(8)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        (pooled,) = pool.map(solve_on_disc, [8])
    # One of these lies between a straight cell and the circle.
    points = [[0.3, -0.4], [np.cos(1), np.sin(1)], [2, 0]]
    copies = [pickle.loads(pickle.dumps(solved)), copy.deepcopy(solved)]
    for own in [*copies, pooled]:
        assert_array_equal(own.value(points), solved.value(points))
        assert_array_equal(own.gradient(points), solved.gradient(points))
        assert_array_equal(own.moved_mesh.points, solved.moved_mesh.points)
    assert all(own.record == solved.record and repr(own) == repr(solved) for own in copies)
    with pytest.raises(ValueError, match="damaged"):
        solved.__setstate__(solved.__getstate__()[:-1])
