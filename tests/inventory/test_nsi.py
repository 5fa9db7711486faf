"""`fia inventory from-nsi`, against a stand-in on loopback. No test uses the default address."""

import json
import os
import re
import shutil
import socket
import ssl
import subprocess
import sys
import threading
import time
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from pathlib import Path
from types import SimpleNamespace

import geopandas as gpd
import numpy as np
import pyogrio
import pytest
import rasterio
import shapely
from affine import Affine
from pyproj import Geod, Transformer

from fia_pipeline.cli import invoke
from fia_pipeline.inventory.building.nsi import pieces, service
from tests.support import layers
from tests.support.nsi_service import Proxy, Service, serving
from tests.support.studies import (
    CELL,
    CRS,
    HOUSE_LIFE_LOSS,
    NORTH,
    WEST,
    notices,
    total,
    valley_depth,
    write_grid,
)

TOWN = shapely.box(-85.43, 40.21, -85.37, 40.23)
"""It spans two pieces, which meet at 85.4° W."""
TO_DEGREES = Transformer.from_crs(CRS, 4326, always_xy=True).transform


def records(x, y, **changes):
    house = {"cbfips": "080310068091006", "occtype": "RES1-1SNB", "num_story": 1, "found_ht": 2}
    house |= {"pop2pmu65": 3, "pop2pmo65": 1, "pop2amu65": 5, "pop2amo65": 2, "firmzone": None}
    places = zip(*np.broadcast_arrays(np.ravel(x), np.ravel(y)), strict=True)
    return [
        {"fd_id": number, "x": float(x), "y": float(y)} | house | changes
        for number, (x, y) in enumerate(places)
    ]


def polygon(shape, crs=4326, name="area.gpkg"):
    moved = gpd.GeoSeries([shape], crs=4326).to_crs(crs)
    return layers.write(Path(name), moved, crs=crs)


@pytest.fixture
def nsi(tmp_path, monkeypatch, capsys):
    """The stand-in, with three houses in the town. `fetch` runs the command against it."""
    monkeypatch.chdir(tmp_path)
    for name in list(os.environ):
        if name.lower().endswith("_proxy") or name in service._CERTIFICATE_VARIABLES:
            monkeypatch.delenv(name)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with serving(Service) as server:
        server.rows, server.waits = records([-85.42, -85.39, -85.38], 40.22), []
        clock = SimpleNamespace(sleep=server.waits.append, monotonic=time.monotonic)
        monkeypatch.setattr(service, "time", clock)

        def fetch(*more, like=None, code=0, url=f"{server.url}/nsiapi/"):
            command = ["inventory", "from-nsi", "--url", url, "--out", "nsi.gpkg", *more]
            assert invoke([*command, "--like", str(like or polygon(TOWN))]) == code
            server.said = capsys.readouterr().err
            assert not list(tmp_path.glob(".fia-*"))
            return server.said if code else gpd.read_file("nsi.gpkg").sort_values("fd_id")

        server.fetch = fetch
        yield server


def test_the_download_runs_with_no_mapping_and_the_run_tells_its_source(nsi, house):
    nsi.rows = records(*TO_DEGREES(WEST + 54 * CELL, NORTH - 20.5 * CELL))
    days = {f"{datetime.now(UTC):%Y-%m-%d}"}
    assert nsi.fetch(like=house.folder / "depth.tif").cbfips.tolist() == ["080310068091006"]
    days.add(f"{datetime.now(UTC):%Y-%m-%d}")
    record = pyogrio.read_info("nsi.gpkg")["layer_metadata"]
    assert record["URL"] == f"{nsi.url}/nsiapi/structures"
    assert record["DOWNLOADED"][:10] in days
    house.settings["inventory"]["path"] = Path("nsi.gpkg").absolute()
    house.settings["output"]["report"] = True
    results = house.run(house.out)
    assert total(results) == pytest.approx(HOUSE_LIFE_LOSS, abs=1e-3)
    assert total(results, "par", exposure="night") == 7
    source = f"NSI, {record['DOWNLOADED'][:10]}, {record['URL']}"
    assert source in notices(results, "inventory_source")[0]
    assert source in (house.out / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("most_bytes", [10**7, 30_000])
def test_no_structure_is_lost_or_doubled_at_a_seam(nsi, monkeypatch, most_bytes):
    monkeypatch.setattr(service, "MAX_REPLY_BYTES", most_bytes)
    nudges = np.array([-2e-5, -6e-7, -4e-7, 0, 4e-7, 2e-5])
    x = np.add.outer([-85.025, -85.0, -84.975, -84.95], nudges)
    y = np.add.outer([39.975, 40.0, 40.025], nudges)
    nsi.rows = records(*np.meshgrid(x, y))
    found = nsi.fetch(like=polygon(shapely.box(-85.04, 39.96, -84.94, 40.04)))
    assert found.fd_id.tolist() == list(range(24 * 18))
    assert (len(nsi.asked) > 6) == (most_bytes < 10**7)
    assert len(gpd.read_file("nsi.gpkg", bbox=(-84.96, 39, -84, 41))) == 6 * 18


@pytest.mark.parametrize("crs", [4326, 3857, 2965, 26916])
def test_the_margin_is_a_length_on_the_ground_in_any_crs(nsi, crs):
    bearings, metres = [90, 90, 0, 0], [790, 810, 790, 810]
    x, y, _ = Geod(ellps="WGS84").fwd([-85.37] * 4, [40.23] * 4, bearings, metres)
    nsi.rows = records(x, y)
    assert nsi.fetch("--margin", "0.8 km", like=polygon(TOWN, crs)).fd_id.tolist() == [0, 2]


def test_only_the_flooded_part_of_a_turned_grid_is_fetched(nsi):
    transform = Affine(36, 27, WEST, 27, -36, NORTH)  # cells of 45 ft
    rows, cols = np.indices((1100, 1300))
    wet = abs(rows - cols) < 4
    write_grid("depth.tif", np.where(wet, 2.5, 0), transform=transform, tiled=True)
    along, across = np.random.default_rng(1).uniform([0, -40], [1150, 40], (400, 2)).T
    x, y = rasterio.transform.xy(transform, along, along + across)
    nsi.rows = records(*TO_DEGREES(x, y))
    wet_x, wet_y = rasterio.transform.xy(transform, rows[wet], cols[wet])
    feet = np.hypot(x[:, None] - wet_x, y[:, None] - wet_y).min(axis=1)
    kept = np.isin(np.arange(400), nsi.fetch("--margin", "400 ft", like="depth.tif").fd_id)
    assert kept[feet < 400 + 22].all()  # from the cell's edge, not its middle
    assert not kept[feet > 400 + 140].any()  # a square of 30 m has a diagonal of 139 ft
    assert 100 < kept.sum() < 300
    flood = shapely.multipoints(np.column_stack(TO_DEGREES(wet_x, wet_y)))
    assert all(flood.distance(shapely.box(*box)) < 0.003 for box in nsi.asked)


def test_several_areas_and_one_across_the_date_line(nsi):
    nsi.rows += [r | {"fd_id": 7 + r["fd_id"]} for r in records([179.99, -179.99, -179.9], 51.8)]
    islands = polygon(shapely.box(179.98, 51.79, 180.02, 51.81), 3338, "islands.gpkg")
    assert nsi.fetch("--like", str(islands)).fd_id.tolist() == [0, 1, 2, 7, 8]


def test_a_water_surface_may_be_below_sea_level_but_a_depth_may_not(nsi):
    nsi.rows = records(*TO_DEGREES(WEST + np.array([7, 90]) * CELL, [NORTH - 99] * 2))
    for name, expected in (("WSE (Max).tif", [0, 1]), ("Depth (Max).tif", [0])):
        found = nsi.fetch("--margin", "0 ft", like=write_grid(name, valley_depth(-3)))
        assert found.fd_id.tolist() == expected
    assert "[negative_cells_dry]" in nsi.said


def test_columns_may_differ_between_pieces(nsi):
    nsi.rows[0] |= {"cbfips": 80310068091006, "zone": 7, "fid": 5}
    nsi.rows[1] |= {"found_ht": 2.5, "firmzone": "AE", "zone": "007", "pop2amu65": None}
    found = nsi.fetch()
    assert found.found_ht.tolist() == [2, 2.5, 2]
    assert set(found.cbfips) == {"080310068091006"}
    assert found.firmzone.fillna("").tolist() == ["", "AE", ""]
    assert found.zone.fillna("").tolist() == ["7", "007", ""]
    assert found.pop2amu65.isna().tolist() == [False, True, False]
    assert found.input_fid.iloc[0] == 5


def _first_record(body):
    return body[: body.index(b"}}") + 2]


FAULTS = {
    "cut in a record": lambda to, body: to.send(body[:-60]),
    "cut after a record": lambda to, body: to.send(_first_record(body)),
    "short of its length": lambda to, body: to.send(body[:-2], Content_Length=len(body)),
    "cut chunk": lambda to, body: to.send(b"fff\r\n" + body, Transfer_Encoding="chunked"),
    "cut gzip": lambda to, body: to.send_packed(body, end=-4),
    "stream": lambda to, body: to.send(json.dumps(json.loads(body)["features"][0]).encode()),
    "error page": lambda to, body: to.send(b"<html>Request Rejected \x1b[31m</html>"),
    "error as JSON": lambda to, body: to.send(b'{"error": "timeout", "features": []}'),
    "nothing": lambda to, body: to.send(b""),
    "hung up": lambda to, body: None,
    "no content": lambda to, body: to.send(b"", 204),
    "bad gateway": lambda to, body: to.send(body, 502),
    "no place": lambda to, body: to.send(body.replace(b"[-85.39,", b"[null,")),
    "people renamed": lambda to, body: to.send(body.replace(b"pop2amu65", b"night", 1)),
    "people as words": lambda to, body: to.send(body.replace(b'65": 5', b'65": "few"')),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_failed_reply_keeps_the_earlier_file(nsi, fault):
    Path("nsi.gpkg").write_text("earlier")
    nsi.faults = dict.fromkeys([2, 3, 4], FAULTS[fault])
    said = nsi.fetch("--tries", "3", code=1)
    assert (nsi.waits, len(nsi.asked)) == ([1, 2], 4)
    assert nsi.url in said.splitlines()[-1]
    assert "\x1b" not in said
    assert Path("nsi.gpkg").read_text() == "earlier"


def test_retries_back_off_and_heed_retry_after(nsi):
    later = format_datetime(datetime.now(UTC) + timedelta(seconds=500), usegmt=True)
    nsi.faults = {
        2: lambda to, body: to.send(b"", 429, Retry_After="17"),
        3: lambda to, body: to.send(b"", 503, Retry_After=later),
        4: lambda to, body: to.send(b"", 503, Retry_After="soon"),
        5: FAULTS["cut after a record"],
        6: Service.send_packed,
    }
    assert nsi.fetch().fd_id.tolist() == [0, 1, 2]
    assert nsi.waits == [17, pytest.approx(450, abs=50), 4, 8]


def test_a_silent_service_is_given_up(nsi, monkeypatch):
    monkeypatch.setattr(service, "SILENCE_S", 0.05)
    over = threading.Event()
    nsi.faults[1] = lambda to, body: over.wait(60)
    assert "silent" in nsi.fetch("--tries", "1", code=1)
    over.set()


@pytest.mark.parametrize(
    "start", [b"HTTP/1.0 200 OK\r\nServer: ", b"HTTP/1.0 200 OK\r\n\r\n{"], ids=["header", "body"]
)
def test_a_reply_that_trickles_meets_a_deadline(nsi, monkeypatch, start):
    monkeypatch.setattr(service, "DEADLINE_S", 0.1)
    over = threading.Event()

    def trickle(to, body):
        with suppress(ConnectionError):
            to.wfile.write(start)
            while not over.wait(0.01):
                to.wfile.write(b" ")

    nsi.faults[1] = trickle
    try:
        assert "still not whole after 0.1 s" in nsi.fetch("--tries", "1", code=1)
    finally:
        over.set()
    assert not Path("nsi.gpkg").exists()


@pytest.mark.parametrize(("status", "wait"), [(403, "1"), (404, "1"), (429, "86400")])
def test_what_another_try_cannot_mend_ends_at_once(nsi, status, wait):
    nsi.faults[2] = lambda to, body: to.send(b"No.", status, Retry_After=wait)
    assert f"answered {status}" in nsi.fetch(code=1)
    assert not nsi.waits
    assert not Path("nsi.gpkg").exists()


def test_an_inventory_of_nobody_is_an_error(nsi):
    nobody = dict.fromkeys(("pop2pmu65", "pop2pmo65", "pop2amu65", "pop2amo65"), 0)
    for nsi.rows in ([], records(-85.42, 40.245), records(-85.42, 40.22, **nobody)):
        assert "area.gpkg" in nsi.fetch(code=2)
        assert not Path("nsi.gpkg").exists()


def test_bad_input_is_refused_before_any_request(nsi, monkeypatch):
    france = polygon(shapely.box(6.7, 43.4, 6.8, 43.5), 2154, "france.gpkg")
    assert "outside the United States" in nsi.fetch(like=france, code=2)
    feet = layers.write(Path("feet.gpkg"), [shapely.box(4e5, 18e5, 5e5, 19e5)], crs=4326)
    assert "feet.gpkg" in nsi.fetch(like=feet, code=2)
    assert "dry.tif" in nsi.fetch(like=write_grid("dry.tif", np.zeros((4, 5))), code=2)
    assert "--crs" in nsi.fetch(like=write_grid("lost.tif", valley_depth(), crs=None), code=2)
    assert "polygon" in nsi.fetch(like=layers.write(Path("points.gpkg")), code=2)
    assert "RAS Mapper" in nsi.fetch(like="dam.p01.hdf", code=2)
    assert "is an input" in nsi.fetch(like=polygon(TOWN, name="nsi.gpkg"), code=2)
    for margin in ("500", "-5 ft"):
        assert "--margin" in nsi.fetch("--margin", margin, code=2)
    for url in ("nsiapi", f"{nsi.url}/a b", f"{nsi.url}?fips=18", nsi.url.replace("//", "//a:b@")):
        assert "--url" in nsi.fetch(url=url, code=2)
    monkeypatch.setattr(pieces, "MAX_PIECES", 1)
    assert "requests" in nsi.fetch(code=2)
    assert not nsi.asked


def test_an_area_that_runs_abroad_is_flagged(nsi):
    nsi.rows = records(-97.2, 49.99)
    nsi.fetch(like=polygon(shapely.box(-97.21, 49.98, -97.19, 50.02)))
    assert "[area_partly_abroad]" in nsi.said


@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl makes the certificate")
def test_certificates_and_proxies_come_from_the_environment(nsi, monkeypatch):
    make = "openssl req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out cert.pem -subj /CN=test"
    subprocess.run([*make.split(), "-addext", "subjectAltName=IP:127.0.0.1"], check=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain("cert.pem", "key.pem")
    with serving(Service, tls) as secure, serving(Proxy) as proxy:
        secure.rows, proxy.target = nsi.rows, secure.server_address
        url = f"{secure.url}/nsiapi/structures"
        assert "SSL_CERT_FILE" in nsi.fetch(url=url, code=1)
        assert not nsi.waits
        monkeypatch.setenv("REQUESTS_CA_BUNDLE", "key.pem")
        assert "REQUESTS_CA_BUNDLE" in nsi.fetch(url=url, code=2)
        monkeypatch.setenv("REQUESTS_CA_BUNDLE", "cert.pem")
        monkeypatch.setenv("HTTPS_PROXY", proxy.url.replace("//", "//me:pw@"))
        assert len(nsi.fetch(url=url)) == 3
        assert not proxy.asked  # because of no_proxy
        monkeypatch.delenv("no_proxy")
        monkeypatch.delenv("REQUESTS_CA_BUNDLE")
        monkeypatch.setenv("SSL_CERT_FILE", "cert.pem")
        assert len(nsi.fetch(url=url)) == 3
        assert proxy.asked == [(f"127.0.0.1:{secure.server_port}", "Basic bWU6cHc=")] * 2


@pytest.mark.skipif(
    sys.platform != "linux" or not shutil.which("openssl"), reason="it asks OpenSSL's own checks"
)
def test_an_offices_lax_root_is_trusted_but_only_for_the_right_name(nsi, monkeypatch):
    Path("bare.cnf").write_text("[req]\ndistinguished_name=name\n[name]\n")
    make = "openssl req -config bare.cnf -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes"
    root = "-keyout root.key -out root.pem -subj /CN=office -addext basicConstraints=CA:TRUE"
    subprocess.run(f"{make} {root}".split(), check=True)
    monkeypatch.setenv("SSL_CERT_FILE", "root.pem")

    def serving_as(name):
        leaf = "-keyout key.pem -out cert.pem -subj /CN=test -CA root.pem -CAkey root.key"
        subprocess.run(f"{make} {leaf} -addext subjectAltName={name}".split(), check=True)
        tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        tls.load_cert_chain("cert.pem", "key.pem")
        return serving(Service, tls)

    with serving_as("IP:127.0.0.1") as secure:
        strict = ssl.create_default_context()
        strict.verify_flags |= ssl.VERIFY_X509_STRICT  # the default from Python 3.13
        with (
            socket.create_connection(secure.server_address) as plain,
            pytest.raises(ssl.SSLCertVerificationError),
        ):
            strict.wrap_socket(plain, server_hostname="127.0.0.1")
        monkeypatch.setattr(ssl, "create_default_context", lambda: strict)
        secure.rows = nsi.rows
        assert len(nsi.fetch(url=f"{secure.url}/nsiapi/")) == 3
    with serving_as("DNS:other.invalid") as secure:
        assert "mismatch" in nsi.fetch(url=f"{secure.url}/nsiapi/", code=1)
        assert not secure.asked


def test_init_points_to_the_command_and_then_finds_its_file(nsi, tmp_path, capsys):
    depth = write_grid(tmp_path / "Depth (Max).tif", valley_depth())
    nsi.rows = records(*TO_DEGREES(WEST + 999, NORTH - 99))
    assert invoke(["init", "."]) == 0
    like = re.search(r'from-nsi --like "(.*?)" .*\[no_inventory_found\]', capsys.readouterr().err)
    assert depth.samefile(like[1])
    nsi.fetch(like=like[1])
    Path("study.toml").unlink()
    assert invoke(["init", "."]) == 0
    assert "no_inventory_found" not in capsys.readouterr().err
    assert '\npath = "nsi.gpkg"' in Path("study.toml").read_text()
