"""Two points 4 km apart in UTM zone 32, which cost 4e6 square metres, in every form that maps come in."""

import json
import shutil
import warnings

import geopandas as gpd
import pyarrow as pa
import pyomo.environ as pyo
import pytest
import shapely

import pyomo_bary as pb

EAST, NORTH, UTM = 500_000, 5_000_000, 32632
POINTS = gpd.GeoDataFrame(
    {"measure": ["A", "B"]}, geometry=gpd.points_from_xy([EAST, EAST + 4000], [NORTH] * 2), crs=UTM
)
SITE = gpd.GeoDataFrame({"name": ["one"]}, geometry=gpd.points_from_xy([EAST + 1000], [NORTH]), crs=UTM)
STRIP = gpd.GeoDataFrame(geometry=[shapely.box(EAST + 1000, NORTH - 5000, EAST + 3000, NORTH + 5000)], crs=UTM)
OFF_CENTRE = pytest.approx((1000**2 + 3000**2) / 2, rel=1e-5)  # at the site, or at the strip's edge


def saved(table, path):
    if path.suffix == ".parquet":
        table.to_parquet(path)
    elif path.suffix == ".csv":
        text = [f"SRID={table.crs.to_epsg()};{shape.wkt}" for shape in table.geometry]
        table.drop(columns="geometry").assign(shape=text).to_csv(path, index=False)
    elif path.suffix == ".zip":
        (folder := path.with_suffix("") / "inner").mkdir(parents=True)
        table.to_file(folder / "layer.shp")
        shutil.make_archive(path.with_suffix(""), "zip", folder.parent)
    else:
        table.to_file(path)
    return path


@pytest.mark.parametrize("suffix", [".geojson", ".shp", ".zip", ".gpkg", ".fgb", ".parquet", ".csv"])
def test_files_in_three_systems_as_measures_sites_and_regions(cli, tmp_path, suffix):
    def objective(*arguments):
        code, out, notes = cli("solve", *arguments, "--json")
        assert code == 0 and "reprojected" in notes
        return json.loads(out)["objective"]

    both = saved(POINTS, tmp_path / f"both{suffix}")
    parts = [saved(POINTS[:1], tmp_path / f"a{suffix}"), saved(POINTS[1:].to_crs(4326), tmp_path / f"b{suffix}")]
    assert objective(*parts) == pytest.approx(4e6)
    assert objective(both, "--support", saved(SITE.to_crs(3857), tmp_path / f"site{suffix}")) == OFF_CENTRE
    assert objective(both, "--forbid", saved(STRIP.to_crs(4326), tmp_path / f"strip{suffix}")) == OFF_CENTRE


def test_frames_in_other_systems(tmp_path):
    problem = pb.Problem.from_frame(POINTS)
    degrees = SITE.to_crs(4326)
    plain = {"lat": degrees.geometry.y, "lon": degrees.geometry.x}
    stale = SITE.assign(x=0.0, y=0.0).to_crs(3857)
    for site in (degrees, degrees.geometry, stale, gpd.pd.DataFrame(plain).assign(name="one")):
        with pytest.warns(pb.InputWarning, match="reprojected.*to EPSG:32632"):
            assert pb.solve(problem, support=site).objective == OFF_CENTRE == pb.evaluate(problem, site).objective
    m = pb.build(problem, "column-generation")
    with pytest.warns(pb.InputWarning, match="reprojected"):
        m.out = pyo.Constraint(expr=pb.mass_in(m, STRIP.geometry.to_crs(3857)) == 0)
    assert pb.solve(m).objective == OFF_CENTRE
    parts = pb.Problem.from_arrays([POINTS.geometry[:1], POINTS.geometry[1:].to_crs(4326)])
    assert pb.solve(parts).objective == pytest.approx(4e6)


def test_a_projected_system_on_the_globe_and_in_geojson(tmp_path):
    """Along its central meridian, UTM shrinks lengths by the factor 0.9996."""
    globe = pb.Problem.from_frame(POINTS, geographic=True)
    assert globe.coords == ("lon", "lat") and pb.solve(globe).objective == pytest.approx(4, rel=0.01)
    with pytest.raises(pb.InputError, match="EPSG:32632.*geographic=True"):
        pb.Problem.from_frame(POINTS).with_cost("great-circle")
    pb.solve(pb.Problem.from_frame(POINTS)).save(tmp_path / "result.json")
    pb.Result.load(tmp_path / "result.json").save(tmp_path / "result.geojson")
    point = gpd.read_file(tmp_path / "result.geojson").to_crs(UTM).geometry[0]
    assert (point.x, point.y) == pytest.approx((EAST + 2000, NORTH), abs=0.01)


def test_columns_go_before_geometries_and_a_difference_is_told():
    with pytest.warns(pb.InputWarning, match="'x', 'y'.*'geometry'.*coords="):
        assert pb.solve(pb.Problem.from_frame(POINTS.assign(x=[0, 2], y=0))).objective == pytest.approx(1)
    with warnings.catch_warnings():
        warnings.simplefilter("error", pb.InputWarning)
        assert pb.Problem.from_frame(POINTS.assign(x=0, y=0), coords="geometry").points[0].tolist() == [[EAST, NORTH]]
        pb.Problem.from_frame(POINTS.assign(x=POINTS.geometry.x, y=NORTH))


def test_what_is_wrong_with_a_map_is_named(tmp_path):
    for layer, table in {"calls": POINTS, "strip": STRIP}.items():
        table.to_file(path := tmp_path / "map.gpkg", layer=layer)
    with pytest.raises(pb.InputError, match="'calls', 'strip'.*layer="):
        pb.Problem.from_files(path)
    assert pb.Problem.from_files(path, layer="calls").n == 2
    with pytest.raises(pb.InputError, match="feature 1 .*'Polygon'.*centroid"):
        pb.Problem.from_files(path, layer="strip")
    saved(POINTS, tmp_path / "a.shp").with_suffix(".dbf").unlink()
    with pytest.raises(pb.InputError, match=r"lacks 'a\.dbf'"):
        pb.Problem.from_files(tmp_path / "a.shp")


def test_a_system_counts_in_every_container():
    problem = pb.Problem.from_frame(POINTS)
    degrees = SITE.to_crs(4326)
    with_srid = [shapely.set_srid(degrees.geometry[0], 4326)]
    arrows = [pa.table(degrees.to_arrow(geometry_encoding=encoding)) for encoding in ("WKB", "geoarrow")]
    for site in (degrees.geometry.values, with_srid, *arrows):
        with pytest.warns(pb.InputWarning, match="reprojected"):
            assert pb.evaluate(problem, site).objective == OFF_CENTRE
    m = pb.build(problem, "column-generation")
    with pytest.warns(pb.InputWarning, match="reprojected"):
        m.out = pyo.Constraint(expr=pb.mass_in(m, shapely.set_srid(STRIP.to_crs(4326).geometry[0], 4326)) == 0)
    assert pb.solve(m).objective == OFF_CENTRE
    assert pb.solve(pb.Problem.from_frame(POINTS.to_crs(4807), geographic=True)).objective == pytest.approx(4, rel=0.01)


def test_degrees_beside_metres_that_state_no_system_get_a_warning():
    problem = pb.Problem.from_arrays([[[EAST, NORTH]], [[EAST + 4000, NORTH]]])
    with pytest.warns(pb.InputWarning, match="the measures state none"):
        pb.evaluate(problem, SITE.to_crs(4326))
    with pytest.warns(pb.InputWarning, match="the measures state none"):
        pb.mass_in(pb.build(problem, "column-generation"), STRIP.to_crs(4326))
