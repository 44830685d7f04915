"""Normals against plane geometry and pyproj's geodesics, and sides on made-up shores and on real ones."""

import numpy as np
import pyproj
import pytest

from service.facings.coast import Coast, coast_near
from service.facings.lines import line_of
from service.facings.sides import Neighbour, Surroundings, seaward_side
from service.facings.sphere import angle_between, vectors

SPHERE = pyproj.Geod(a=6_371_000, f=0)
SOUTH = Coast(180, 1, 200)


def place(east_m, north_m):
    """On the equator."""
    return [east_m / 111_195, north_m / 111_195]


def drawn(*parts):
    return {"type": "MultiLineString", "coordinates": [[place(*point) for point in part] for part in parts]}


def neighbour(facing_deg, *points):
    return Neighbour("N", [np.array(points, dtype=float)], facing_deg)


@pytest.mark.parametrize("middle", [(145, -38), (180, 65), (-20, 89.9)])
@pytest.mark.parametrize("bearing", [10, 135, 250])
def test_the_normal_is_square_to_the_geodesic(middle, bearing):
    ends = [list(SPHERE.fwd(*middle, bearing + turn, 2000)[:2]) for turn in (0, 180)]
    line = line_of({"type": "LineString", "coordinates": ends})
    assert line.normal_deg == pytest.approx((bearing + 90) % 180, abs=1e-6)


@pytest.mark.parametrize(
    "parts",
    [
        [[(0, 0), (300, 0), (400, 100)]],
        [[(400, 100), (300, 0), (2, 0), (1, 0), (1, 0), (0, 0)]],
        [[(0, 0), (300, 0)], [(500, 100), (400, 0)]],
    ],
)
def test_segments_count_by_length_however_they_were_drawn(parts):
    assert line_of(drawn(*parts)).normal_deg == pytest.approx(180 - np.degrees(np.arctan(1 / 4)), abs=1e-3)


@pytest.mark.parametrize(
    ("geometry", "reason"),
    [
        (None, "no line"),
        ({"type": "MultiPoint", "coordinates": [[1, 2], [1, 3]]}, "no line"),
        ({"type": "Polygon", "coordinates": [[[0, 0], [1, 0], [1, 1], [0, 0]]]}, "closed"),
        (drawn([(0, 0), (90, 0), (90, 90), (0, 0)]), "closed"),
        (drawn([(0, 0), (90, 0), (90, 90)]), "bends"),
        (drawn([(0, 0), (90, 0)], [(90, 0), (90, 90)]), "bends"),
        (drawn([(5, 5), (5, 5)]), "too short"),
        ({"type": "LineString", "coordinates": [[0, 0, 3], [180, 0]]}, "too long"),
    ],
)
def test_a_shape_with_no_one_normal_says_why(geometry, reason):
    line = line_of(geometry)
    assert reason in str(getattr(line, "normal_deg", line))


@pytest.mark.parametrize(
    ("longitude", "latitude", "seaward_deg"),
    [(4.27, 52.11, 315), (-1.25, 44.45, 280), (140.45, 35.53, 130), (50.0, 37.42, 20)],
    ids=["Scheveningen", "Biscarrosse", "Kujukuri", "the Caspian, a hole in the land"],
)
def test_the_outline_faces_the_sea_on_known_coasts(longitude, latitude, seaward_deg):
    """The bearings are model-labelled."""
    assert angle_between(coast_near(vectors([longitude, latitude])).seaward_deg, seaward_deg) < 45


def test_a_barrier_island_has_no_seaward_side():
    """At Duck, North Carolina, the sound is a kilometre behind the ocean beach."""
    line = line_of({"type": "LineString", "coordinates": [[-75.75, 36.18], [-75.7504, 36.181]]})
    assert seaward_side(line, line.normal_deg, Surroundings(coast_near(line.centre))).certainty == "unknown"


def test_no_coast_is_found_far_from_one():
    assert coast_near(vectors([133.9, -23.7])) is coast_near(vectors([-30, 0])) is None


NORTHWARD = [("T1", vectors(place(0, -20)), vectors(place(0, 200)))]
BUOY = ("B", vectors(place(0, 9000)))


@pytest.mark.parametrize(
    ("around", "facing_deg", "certainty", "reason"),
    [
        (Surroundings(), None, "unknown", "Nothing"),
        (Surroundings(SOUTH), 180, "clear", "runs along"),
        (Surroundings(Coast(180, 1, 3000)), 180, "doubtful", "3.0 km"),
        (Surroundings(Coast(180, 0.6, 200)), 180, "doubtful", "bends"),
        (Surroundings(Coast(120, 1, 200)), 180, "doubtful", "60°"),
        (Surroundings(Coast(95, 1, 200)), None, "unknown", "Nothing"),
        (Surroundings(Coast(180, 0.1, 200)), None, "unknown", "Nothing"),
        (Surroundings(SOUTH, [neighbour(None, (-200, 80), (200, 80))]), 180, "doubtful", "abreast"),
        (Surroundings(SOUTH, [neighbour(None, (0, -15), (3, -80))]), 180, "clear", "runs along"),  # a groyne
        (Surroundings(None, [neighbour(350, (55, 0), (150, 10))]), 0, "clear", "adjoins"),
        (Surroundings(None, [neighbour(350, (250, 0), (350, 10))]), 0, "doubtful", "200 m along"),
        (Surroundings(None, [neighbour(180, (-50, 25), (50, 25))]), None, "unknown", "Nothing"),  # the other bank
        (Surroundings(None, [neighbour(180, (55, 25), (150, 25))]), None, "unknown", "Nothing"),
        (Surroundings(SOUTH, [neighbour(0, (55, 0), (150, 0))]), 0, "doubtful", "conflicts"),
        (Surroundings(transects=NORTHWARD), 0, "clear", "T1"),
        (Surroundings(SOUTH, transects=NORTHWARD), 0, "doubtful", "conflicts"),
        (Surroundings(transects=[("T", vectors(place(9e3, 0)), vectors(place(9e3, 99)))]), None, "unknown", "Nothing"),
        (Surroundings(station=BUOY), 0, "doubtful", "station B"),
        (Surroundings(SOUTH, station=BUOY), 180, "clear", "runs along"),
        (Surroundings(station=("B", vectors(place(0, 30)))), None, "unknown", "Nothing"),
    ],
)
def test_the_side_of_a_wall_that_runs_east_and_west(around, facing_deg, certainty, reason):
    side = seaward_side(line_of(drawn([(-50, 0), (50, 0)])), 0, around)
    assert (side.facing_deg, side.certainty) == (facing_deg, certainty)
    assert reason in str(side.reasons[0])
