import math

import numpy as np
import pytest

import brakepoint as bp
from maps.drawn import assert_stops, course, feature, geojson, open_ends


@pytest.fixture
def opened(write):
    return lambda *features, **members: bp.RouteMap(write("town.geojson", geojson(*features, **members)))


def radii_m(line):
    return {row.radius_m for row in line.rows} - {0}


def test_lines_of_one_name_are_a_route_and_points_beside_it_are_its_stops(opened):
    routes = opened(
        feature([(1000, 0), (400, 0)], name="Quay", maxspeed=30),
        feature([(0, 0), (400, 0)], name="Quay", maxspeed="50"),
        feature([(1000, 0), (1500, 0)], name="Hill"),
        feature((700, 4), name="B"),
        feature((710, -6), name="B"),
        feature((100, 4), stop_name="A", platforms=math.nan),
        feature((300, 2), name="S 12", railway="signal"),
        feature((500, 400), name="Town hall"),
        attribution="Town survey office",
    )
    line = routes.read("Quay", 1).line
    assert_stops(line, A=100, B=700)
    assert [line.row_at(at_m).limit_kmh for at_m in (399, 401)] == [50, 30]
    assert (open_ends(line), line.source) == ((False, True), "Town survey office")
    assert_stops(routes.read("Quay").line, B=300, A=900)


def test_features_with_a_direction_keep_it(opened):
    out, back = [(0, 0), (900, 0)], [(900, 4), (100, 4)]
    routes = opened(feature(back, route_id="7", direction_id=1), feature(out, route_id="7", direction_id=0))
    assert [routes.read("7", way).line.length_m for way in (0, 1)] == pytest.approx([900, 800], abs=1)


def test_a_line_that_ends_on_itself_is_run_as_it_is_drawn(opened):
    loop = [(0, 0), (500, 0), (540, -60), (640, 0), (540, 10), (500, 0)]
    line = opened(feature(loop), feature((540, -62), name="A")).read().line
    assert_stops(line, A=572.1)


def test_heights_give_a_doubtful_gradient_and_fillers_give_none(opened):
    climbing, filled = (opened(feature([(0, 0, 0), (1000, 0, top_m)])).read().line for top_m in (20, 0))
    assert all(row.gradient_permil == 20 and 3 < row.gradient_sd_permil < 20 for row in climbing.rows)
    assert {row.gradient_sd_permil for row in filled.rows} == {25}


@pytest.mark.parametrize(
    ("radius_m", "turn", "step_m"), [(20, 90, 3), (30, -90, 10), (300, 40, 20), (1000, -20, 50)]
)
def test_a_curve_that_is_well_drawn_has_its_radius_and_its_place(opened, radius_m, turn, step_m):
    line = opened(feature(course(500, (radius_m, turn), 500, step_m=step_m))).read().line
    end_m = 500 + radius_m * math.radians(abs(turn))
    assert all(radius_m <= found_m <= 1.1 * radius_m for found_m in radii_m(line))
    curved = [
        bool(line.row_at(at_m).radius_m) for at_m in (499 - step_m, (500 + end_m) / 2, end_m + step_m + 1)
    ]
    assert curved == [False, True, False]


@pytest.mark.parametrize(
    "points",
    [
        [(0, 0), (500, 0), (500, 500)],
        [(0, 0), (495, 0), (499, 1), (500, 5), (500, 500)],
        [(x, 0) for x in range(0, 500, 3)] + [(500, y) for y in range(1, 500, 3)],
    ],
    ids=["sparse", "rounded off", "resampled"],
)
def test_a_mere_corner_has_no_radius_and_gets_a_warning(opened, points):
    line = opened(feature(points)).read().line
    assert not radii_m(line)
    assert "sharp corners at km 0.50" in line.notes[0]


@pytest.mark.parametrize("noise_m", [0.3, 1, 2])
def test_noise_makes_no_tight_curve_and_no_longer_line(opened, noise_m):
    points = np.array(course(1000, (300, 60), 1000))
    points += np.random.default_rng(1).normal(0, noise_m, points.shape)
    line = opened(feature(points.tolist())).read().line
    assert min(radii_m(line), default=300) > 270
    assert line.length_m == pytest.approx(2314, rel=0.01)


def test_a_step_aside_to_a_stop_is_no_track(opened):
    line = opened(feature([(0, 0), (500, 0), (500, 25), (500, 0), (1000, 0)])).read().line
    assert line.length_m == pytest.approx(1000, abs=1)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"type": "LineString", "coordinates": [[385000, 6672000], [385100, 6672000]]}', "WGS 84"),
        (geojson(feature([(0, 0), (90, 0)]), crs={"properties": {"name": "EPSG:3067"}}), "its crs"),
        ('{"type": "LineString", "coordinates": [[25], [25, 60]]}', "feature 1: is not sound"),
        (geojson(feature((0, 0), name="A")), "no railway track"),
        (geojson(feature([(0, 0), (2, 0)])), "under 10 m"),
    ],
)
def test_a_fault_names_its_cause(write, text, cause):
    with pytest.raises(bp.InputError, match=cause):
        bp.RouteMap(write("town.geojson", text)).read()


def test_a_property_that_may_give_a_limit_or_a_gradient_is_read_or_named(opened):
    tags = {"maxspeed_mph": 25, "FREIGHT_SPEED": 20, "design_speed": 70, "GRADE": -2.5, "upgraded": 1998}
    line = opened(feature([(0, 0), (1000, 0)], **tags)).read().line
    assert line.rows[0].limit_kmh == pytest.approx(40.2336)
    (note,) = (note for note in line.notes if "the tag" in note)
    assert all((key.lower() in note) == key.isupper() for key in tags)
