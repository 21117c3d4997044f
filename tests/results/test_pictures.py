import math
import os
import re
import shutil
import subprocess
from itertools import pairwise

import numpy
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.image import imread
from matplotlib.path import Path
from sage.all import QQ, Graphics, point, point3d
from sage.plot.plot3d.base import Graphics3d
from sage.plot.polygon import Polygon
from support import SPHERE, V1, V2, V5, lines

from sage_qebounds import LyapunovBoundProblem, PolynomialSystem, plot_bounds, systems
from sage_qebounds.results.plotting.space import surface_net


@pytest.fixture(scope="module")
def sphere(classic):
    return LyapunovBoundProblem(classic, SPHERE).bound()


def is_covered(picture, points):
    areas = [Path(numpy.column_stack([part.xdata, part.ydata])) for part in picture if isinstance(part, Polygon)]
    return numpy.any([area.contains_points(points) for area in areas], axis=0)


@pytest.mark.parametrize(
    "make",
    [
        lambda system: LyapunovBoundProblem(system, SPHERE).bound(),
        lambda system: LyapunovBoundProblem(system, V2).optimize(),
        lambda system: LyapunovBoundProblem(system, "x2^2 + (x3 - 28)^2").bound(),
        lambda system: LyapunovBoundProblem(system, "x1^2 - 20*x3").bound(),
        lambda system: LyapunovBoundProblem(system, V5).monte_carlo({"p": (1, 3), "x30": (30, 40)}, 30, seed=1),
        lambda system: system.find_bound(4),
    ],
    ids=["sphere", "optimum", "cylinder", "paraboloid", "enclosure", "quartic"],
)
@pytest.mark.slow
def test_orbits_lie_inside_every_drawn_bound(classic, make, tmp_path):
    result = make(classic)
    independent = classic.trajectory([1, 1, 20], 30)[1000:]
    for plane in ((0, 1), (0, 2), (1, 2)):
        picture = result.plot([f"x{k + 1}" for k in plane])
        assert is_covered(picture, independent[:, plane]).all()
        assert is_covered(picture, lines(picture)["orbit"]).all()
    scene = result.plot3d()
    assert isinstance(scene, Graphics3d)
    scene.save(tmp_path / "scene.png")
    assert imread(tmp_path / "scene.png").std() > 0.02


def test_a_shadow_is_not_a_slice():
    field = {"x": "1 - x", "y": "-y", "z": "-z"}
    for candidate in ("x^2 + y^2 + 9*(x - z)^2", "(x^2 + y^2 + 9*(x - z)^2)^2"):
        bound = LyapunovBoundProblem(field, candidate).bisect("1/100")
        (edge,) = lines(bound.plot(["x", "y"], orbit=False)).values()
        reach = float(bound.level()) ** (1 / bound.candidate().degree())
        assert numpy.linalg.norm(edge, axis=1) == pytest.approx(reach, rel=0.005)


def test_graphics_add_and_save(sphere, tmp_path):
    picture = sphere.plot(["x1", "x3"]) + point((0, 0))
    assert isinstance(picture, Graphics)
    assert picture.aspect_ratio() == 1
    figure = plot_bounds([sphere, sphere], legend_label=["one", "other"], title="two spheres")
    assert [axes.get_ylabel() for axes in figure.axes] == ["$x_{2}$", "$x_{3}$", "$x_{3}$"]
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["orbit", "one", "other"]
    for name, thing in (("plane.png", picture), ("panels.png", figure)):
        thing.save(str(tmp_path / name))
        assert imread(tmp_path / name).std() > 0.02


@pytest.mark.slow
def test_more_than_three_states_are_projected():
    system = systems.lorenz_haken(s=10, r=28, b="8/3", d=1)
    bound = LyapunovBoundProblem(system, "x1^2 + x2^2 + x3^2 + (x4 - 38)^2").bound()
    low, high = bound.plot3d(["x1", "x4", "x2"]).bounding_box()
    assert (low[1], high[1]) == pytest.approx(tuple(map(float, bound.extent("x4"))), abs=0.3)
    assert len(bound.plot().axes) == 6


@pytest.mark.slow
def test_fewer_than_three_states(tmp_path):
    plane = PolynomialSystem({"x": "x - x^3 + y", "y": "-x - y/5"}).find_bound()
    assert any("Streamline" in type(part).__name__ for part in plane.plot())
    plane.plot().save(str(tmp_path / "portrait.png"))
    inside = lines(LyapunovBoundProblem({"x": "x - x^3"}, "x^2").bound().plot())["V ≤ 1"][:, 0]
    assert (numpy.nanmin(inside), numpy.nanmax(inside)) == pytest.approx((-1, 1), abs=0.01)
    with pytest.raises(ValueError, match="three states"):
        plane.plot3d()


def test_the_radius_curve_marks_poles_and_optimum(classic, tmp_path):
    picture = LyapunovBoundProblem(classic, V2).bound().plot()
    marks = lines(picture)
    assert "optimum 38.1636 at 36.1177" in marks
    assert marks["pole"][[0, -1], 0] == pytest.approx([31.6754, 44.3246], abs=1e-3)
    picture.save(str(tmp_path / "curve.png"))


def test_the_map_of_cases(tmp_path):
    bound = LyapunovBoundProblem(systems.lorenz(), V1).bound()
    picture = bound.plot(ranges={"s": (0, 3), "b": (0, 5)})
    areas = [part for part in picture if isinstance(part, Polygon)]
    for s, b in ((2, 4), (2, 1), (0.3, 3)):
        assert [is_covered([area], [(s, b)])[0] for area in areas] == [bool(c.subs(s=s, b=b)) for c, _ in bound.cases()]
    picture.save(str(tmp_path / "map.png"))
    with pytest.raises(ValueError, match="room for two"):
        LyapunovBoundProblem(systems.lorenz(), V2).bound().plot()


@pytest.mark.slow
def test_a_scene_takes_the_options_of_sages_own(sphere, tmp_path):
    def drawn(**options):
        """The width and the height of the sphere, and the number of dark pixels, which are those of the frame."""
        scene.save(tmp_path / "scene.png", **options)
        pixels = imread(tmp_path / "scene.png")[50:, :, :3]  # below the legend
        rows, columns = numpy.nonzero(pixels[..., 2] - pixels[..., 0] > 0.05)
        return numpy.ptp(columns), numpy.ptp(rows), (pixels.max(axis=-1) < 0.3).sum()

    scene = sphere.plot3d(orbit=False)
    (width, height, dark), zoomed, stretched = drawn(), drawn(zoom=0.5), drawn(aspect_ratio=[1, 1, 2])
    assert height == pytest.approx(width, rel=0.05) and drawn(frame=False)[2] == 0 < dark
    assert zoomed[:2] == pytest.approx((width / 2, height / 2), rel=0.1) and 1.6 < stretched[1] / stretched[0] <= 2


def test_a_portrait_has_what_a_textbook_draws():
    """The separatrices of the saddle of x' = x - x^3, y' = -y lie on the axes."""
    picture = LyapunovBoundProblem("x' = x - x^3; y' = -y", "x^2 + y^2").bound().plot()
    marks = lines(picture)
    assert (
        numpy.nanmax(abs(marks["separatrices"]).min(axis=1))
        < 1e-3
        < 0.9
        < numpy.nanmax(marks["separatrices"], axis=0).min()
    )
    x, y = marks["$x$-nullcline"][:, 0], marks["$y$-nullcline"][:, 1]
    assert numpy.nanmax(abs(x - x**3)) < 1e-2 and numpy.nanmax(abs(y)) < 1e-6
    assert marks["saddle"] == pytest.approx(numpy.zeros((1, 2)), abs=1e-9)
    assert sorted(marks["stable equilibrium"][:, 0]) == pytest.approx([-1, 1])


def test_an_unknown_option_is_named(sphere):
    with pytest.raises(TypeError, match="no option colour"):
        sphere.plot(colour="red")


@pytest.mark.parametrize(("centre", "size"), [(10**8, 1), (0, QQ(10) ** -20), (1, QQ(10) ** -20), (10**200, 1)])
@pytest.mark.parametrize("power", [2, 4])
@pytest.mark.slow
def test_a_far_or_tiny_set_is_drawn_like_any_other(centre, size, power, tmp_path):
    field = {"x": f"{centre + size} - x", "y": "-y"}
    picture = LyapunovBoundProblem(field, f"(x - {centre})^{power} + y^{power}").bound().plot()
    orbit, edge, *_ = lines(picture).values()
    is_shifted = picture._extra_kwds["axes_labels"][0] != "$x$"
    assert is_shifted == (centre > 10**9 * size)
    x = edge[:, 0] if is_shifted else (edge[:, 0] - centre) / float(size)
    assert (numpy.nanmin(x), numpy.nanmax(x)) == pytest.approx((-1, 1), abs=0.01)
    assert orbit[-1, 0] == pytest.approx(
        numpy.nanmax(edge[:, 0]), abs=0.01 * numpy.ptp(orbit[:, 0]) + 0.01 * is_shifted
    )
    picture.save(str(tmp_path / "picture.png"))
    assert imread(tmp_path / "picture.png").std() > 0.02


def test_the_html_scene_needs_no_network(sphere, tmp_path):
    (sphere.plot3d() + point3d((0, 0, 0))).save(tmp_path / "scene.html")
    page = (tmp_path / "scene.html").read_text()
    assert not re.search(r"<(script|link)[^>]*(src|href)=", page)
    assert "WebGLRenderer" in page


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("chromium"), reason="optional - chromium is not installed")
def test_the_html_scene_renders_in_a_browser(sphere, tmp_path):
    sphere.plot3d().save(tmp_path / "scene.html")
    flags = "--headless --disable-quic --no-first-run --disable-background-networking --disable-component-update "
    flags += "--disable-sync --use-angle=swiftshader --enable-unsafe-swiftshader --virtual-time-budget=5000"
    command = [
        "chromium",
        *flags.split(),
        "--host-resolver-rules=MAP * ~NOTFOUND",
        f"--user-data-dir={tmp_path}/profile",
    ]
    command += ["--no-sandbox"] * (os.geteuid() == 0) + [f"--screenshot={tmp_path}/shot.png", "--window-size=800,600"]
    subprocess.run([*command, (tmp_path / "scene.html").as_uri()], capture_output=True, check=True, timeout=120)
    red, _, blue = imread(tmp_path / "shot.png")[100:, :, :3].transpose(2, 0, 1)
    assert (blue - red > 0.03).mean() > 0.05, "the surface is missing"
    assert (red - blue > 0.1).mean() > 0.002, "the orbit is missing"


def test_a_narrow_parameter_plot_has_room_for_its_ticks_and_a_round_optimum():
    picture = systems.unified_lorenz().find_bound().plot()
    assert "optimum 39.2462 at 0" in lines(picture)
    options = {name: picture._extra_kwds[name] for name in ("ticks", "frame", "axes", "show_legend")}
    (axes,) = (figure := picture.matplotlib(**options)).axes
    FigureCanvasAgg(figure).draw()
    boxes = [label.get_window_extent() for label in axes.get_xticklabels() if label.get_text()]
    assert len(boxes) > 2 and not any(left.overlaps(right) for left, right in pairwise(boxes))
    assert axes.get_legend().get_window_extent().y1 < axes.get_window_extent().y0


@pytest.mark.slow
def test_no_panel_is_squeezed_and_found_sets_have_names(classic):
    neuron = PolynomialSystem("v' = v - v^3/3 - w + 1/2; w' = (v + 0.7 - 0.8 w)/12.5")
    assert neuron.find_bound().plot().aspect_ratio() == "automatic"
    figure = plot_bounds([classic.find_bound(), classic.find_bound(4)])
    figure.canvas.draw()
    assert numpy.ptp([axes.get_window_extent().height for axes in figure.axes]) < 1
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["orbit", "ellipsoid", "set of degree 4"]


def test_the_mesh_of_a_flat_ellipsoid_lies_on_it_and_is_closed():
    grid = numpy.stack(numpy.meshgrid(*[numpy.arange(50.0)] * 3, indexing="ij"), axis=-1)

    def radius(points):
        return numpy.linalg.norm((points - 24.3) / [22, 18, 6], axis=-1)

    vertices, faces = surface_net(radius(grid) - 1)
    assert abs(radius(vertices) - 1).max() < 0.03 and len(vertices) - len(faces) == 2


def test_the_shadow_of_a_polytope_has_its_corners():
    system = PolynomialSystem("x' = 1 - x; y' = x - y; z' = y - z", assume="x, y, z >= 0, x <= 1")
    bound = LyapunovBoundProblem(system, "4 x + 2 y + z").bound()
    (edge,), top = lines(bound.plot(["x", "y"], orbit=False)).values(), float(bound.level()) / 2
    assert set(map(tuple, edge.round(6) + 0)) == {(0, 0), (1, 0), (1, round(top - 2, 6)), (0, round(top, 6))}


@pytest.mark.parametrize(
    ("candidate", "gain", "area"),
    [("(x + y + z + w - 1)^2", "u", 1.001**2 / 2), ("x^2 + y^2 + z^2 + w^2", "1", math.pi / 4)],
)
@pytest.mark.quick_cases(1)
def test_the_shadow_of_a_convex_quadric_in_an_orthant_is_whole(candidate, gain, area):
    equations = f"x' = {gain} - x; y' = -y; z' = -z; w' = -w"
    system = PolynomialSystem(
        equations, assume="x, y, z, w >= 0", inputs={"u": ("0.999", "1.001")} if gain == "u" else None
    )
    (edge,) = lines(LyapunovBoundProblem(system, candidate).bound().plot(["x", "y"], orbit=False)).values()
    x, y = edge.T
    assert abs((x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2 - area) < 2e-4


@pytest.mark.slow
def test_no_axis_of_a_population_goes_below_zero():
    simplex = LyapunovBoundProblem(systems.sir().subs(L=2, b=0.3, m=0.1, g=0.5, d=0.05), "S + I + R").bound()
    plane = simplex.plot(["S", "I"])
    figures = [simplex.plot(), simplex.plot3d().matplotlib(), plane.matplotlib(**{
        key: value for key, value in plane._extra_kwds.items() if key.endswith(("min", "max", "pad"))
    })]  # fmt: skip
    assert all(min(*axes.get_xlim(), *axes.get_ylim()) >= 0 for figure in figures for axes in figure.axes)
    corners = {tuple(numpy.round(x, 6) + 0.0) for face in simplex.plot3d().all[0].face_list() for x in face}
    assert {(0, 0, 0), (20, 0, 0), (0, 20, 0), (0, 0, 20)} <= corners and len(corners) < 10


@pytest.mark.slow
def test_a_fast_orbit_has_no_long_steps():
    bound = LyapunovBoundProblem(PolynomialSystem("v' = 300 (v - v^3/3 - w); w' = v - w/10"), "v^2 + 300 w^2").bound()
    orbit = lines(bound.plot(orbit=(2, 0)))["orbit"]
    assert (abs(numpy.diff(orbit, axis=0)) / numpy.ptp(orbit, axis=0)).max() < 0.05
