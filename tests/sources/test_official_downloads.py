"""Downloads and `demomx data`, with a catalogue that points at a server on this computer."""

import argparse
import base64
import gzip
import hashlib
import io
import re
import shutil
import ssl
import subprocess
import threading
import time
import zipfile
from contextlib import contextmanager
from dataclasses import replace
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest
import urllib3

from demomx.commands import data
from demomx.errors import InputError
from demomx.sources.official import catalogue, data_folder, download, listings, network, prefetch
from demomx.study import load

CONTENT = (
    "RENGLON,AÑO,ENTIDAD,CVE_GEO,GPO_EDAD,TASAS (1),NACIMIENTOS\n"
    + "".join(f"1,2000,Colima,6,{age}-{age + 4},50,10\n" for age in range(15, 50, 5))
).encode("latin-1")


class Publisher(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        self.server.credentials = self.headers.get("Proxy-Authorization")
        first = self.server.requests.count(self.path) == 1
        if self.path.startswith("/hangs") or (self.path == "/silent-once" and first):
            return self.server.released.wait(5)
        if self.path == "/gateway-once" and first:
            return self.send_error(502)
        if self.path == "/moved":
            self.send_response(302)
            self.send_header("Location", "/good")
            return self.end_headers()
        if self.path == "/busy" or (self.path in ("/busy-once", "/dated-once", "/closed-once") and first):
            wait = {"/dated-once": formatdate(time.time() + 30, usegmt=True), "/closed-once": "86400"}
            self.send_response(429)
            self.send_header("Retry-After", wait.get(self.path, "2"))
            return self.end_headers()
        archive = io.BytesIO()
        with zipfile.ZipFile(archive, "w") as members:
            members.writestr("bases/otro nombre.csv", CONTENT)
        body = {
            "/good": CONTENT,
            "/cut": CONTENT,
            "/all.zip": archive.getvalue(),
            "/page": b"<!DOCTYPE html><html><body>Mantenimiento</body></html>",
            "/revised": CONTENT.replace(b",50,", b",51,"),
            **self.server.more,
        }.get("/good" if self.path.endswith("-once") else self.path)
        if body is None:
            return self.send_error(404)
        self.send_response(200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        cut = self.path == "/cut" or (self.path in ("/cut-once", "/stalls-once") and first)
        self.wfile.write(body[:40] if cut else body)
        if cut and self.path == "/stalls-once":
            self.server.released.wait(5)

    def log_message(self, *args):
        pass


@contextmanager
def serving(context=None):
    with ThreadingHTTPServer(("127.0.0.1", 0), Publisher) as server:
        server.requests, server.more, server.released = [], {}, threading.Event()
        server.root = f"{'https' if context else 'http'}://127.0.0.1:{server.server_port}/"
        if context:
            server.socket = context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.released.set()
        server.shutdown()


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setenv("DEMOMX_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("DEMOMX_RUN", "this test")
    with serving() as server:
        server.pauses = []
        clock = SimpleNamespace(sleep=server.pauses.append, time=time.time)
        monkeypatch.setattr(urllib3.util.retry, "time", clock)
        yield server


@pytest.fixture
def publish(server, monkeypatch):
    """Replace the catalogue by one file, at two addresses of the server."""
    (real,) = (entry for entry in catalogue.entries() if "tef_nac" in entry.path)
    root = server.root

    def publish(mirror, official, **changes):
        sha256 = hashlib.sha256(CONTENT).hexdigest()
        entry = replace(
            real, official=root + official, mirror=root + mirror, sha256=sha256, size=len(CONTENT)
        )
        entry = replace(entry, **changes)
        monkeypatch.setattr(catalogue, "entries", lambda: (entry,))
        return entry

    return publish


def cached_files():
    return [
        path for path in catalogue.download_folder().rglob("*") if path.is_file() and path.suffix != ".lock"
    ]


def test_a_file_is_downloaded_when_first_loaded_and_only_then(publish, server):
    publish("good", "absent")
    births = listings([], download=True)[0]
    assert server.requests == []
    assert births.load(6)["births"].sum() == births.load(6)["births"].sum() == 70
    assert server.requests == ["/good"]


FAULTS = {"absent": "error 404", "cut": "was cut", "page": "web page", "revised": "SHA-256"}


@pytest.mark.parametrize("fault", FAULTS)
def test_the_mirror_goes_first_and_the_publisher_stands_in(publish, server, fault):
    assert download.fetch(publish(fault, "good")).read_bytes() == CONTENT
    assert list(dict.fromkeys(server.requests)) == [f"/{fault}", "/good"]


@pytest.mark.parametrize("fault", FAULTS)
def test_a_failure_leaves_nothing_and_says_how_to_place_the_file(publish, server, fault, tmp_path):
    entry = publish(fault, fault)
    with pytest.raises(InputError, match=FAULTS[fault]) as caught:
        listings([], download=True)[0].load(6)
    assert cached_files() == []
    asked = len(server.requests)
    place = tmp_path / re.search(r"save it as (DIR/\S+)", str(caught.value))[1]
    assert entry.mirror in str(caught.value).splitlines()[-1]
    place.parent.mkdir(parents=True)
    place.write_bytes(CONTENT.replace(b",50,", b",51,"))  # as the publisher has revised it
    assert len(listings([tmp_path / "DIR"], download=True)[0].load(6)) == 7
    assert len(server.requests) == asked


def test_a_damaged_copy_in_the_cache_is_replaced(publish):
    entry = publish("good", "good")
    download.fetch(entry).write_bytes(CONTENT[:90])
    assert download.fetch(entry).read_bytes() == CONTENT


def test_an_archive_is_the_last_resort(publish, server):
    assert download.fetch(publish("absent", "all.zip")).read_bytes() == CONTENT
    assert server.requests == ["/absent", "/all.zip"]
    assert len(cached_files()) == 1


def test_prefetch_takes_only_what_is_wanted_and_lacking(publish, server, tmp_path, capsys):
    entry = publish("good", "good")
    (tmp_path / entry.path).parent.mkdir()
    (tmp_path / entry.path).write_bytes(CONTENT)
    prefetch(["census", "deaths@conapo-2018"], [6])
    prefetch(["births"], [6], [tmp_path])
    assert server.requests == []
    prefetch(["births", "fertility_rates@conapo-2018"], [6])
    assert server.requests == ["/good"]
    assert f"Downloading {entry.path} (1 of 1)" in capsys.readouterr().err


def test_data_command_tells_missing_present_and_altered(publish, server, tmp_path, capsys):
    entry = publish("good", "good")

    def listing():
        assert data.run(argparse.Namespace(data=[str(tmp_path), "official"])) == 0
        return capsys.readouterr().out

    assert re.search(r"tef_nac_proyecciones.csv .* missing", listing())
    path = tmp_path / f"{entry.path}.gz"
    path.parent.mkdir()
    path.write_bytes(gzip.compress(CONTENT))
    assert re.search(r"tef_nac_proyecciones.csv .* present", listing())
    path.write_bytes(gzip.compress(CONTENT + b"1"))
    assert f"{path} is not the version in the catalogue" in listing()
    assert server.requests == []
    with pytest.raises(InputError, match="does not exist"):
        data.run(argparse.Namespace(data=[str(tmp_path / "nowhere")]))


@pytest.mark.parametrize(
    ("fault", "pause"),
    {"busy": 2, "dated": 30, "closed": 60, "gateway": 0, "cut": 0, "silent": 0, "stalls": 0}.items(),
)
def test_a_passing_fault_is_tried_again_when_the_server_says(publish, server, monkeypatch, fault, pause):
    monkeypatch.setattr(network, "TIMEOUT_SECONDS", 1)
    assert download.fetch(publish(f"{fault}-once", "absent")).read_bytes() == CONTENT
    assert server.requests == [f"/{fault}-once"] * 2
    assert pause - 5 < sum(server.pauses) <= pause and bool(server.pauses) == bool(pause)


def test_a_redirection_is_followed(publish):
    assert download.fetch(publish("moved", "absent")).read_bytes() == CONTENT


def test_one_file_that_stays_busy_does_not_cost_its_host_the_others(publish, server):
    assert download.fetch(publish("busy", "good")).read_bytes() == CONTENT
    assert (server.requests, server.pauses) == (["/busy"] * 4 + ["/good"], [2, 2, 2])


def test_a_host_that_is_down_for_three_files_is_left_alone(publish, server):
    with serving() as busy:
        entry = publish("good", "good")
        files = [replace(entry, path=f"{n}.csv", mirror=f"{busy.root}busy") for n in range(5)]
        assert download.fetch_all(files) == []
        assert len(busy.requests) == 3 * 4
    assert len(cached_files()) == 5


def test_a_proxy_is_used_with_its_password(publish, server, monkeypatch):
    entry = publish("good", "good")
    with serving() as proxy:
        proxy.more[entry.mirror] = CONTENT
        monkeypatch.setenv("no_proxy", "")
        monkeypatch.delenv("NO_PROXY", raising=False)
        monkeypatch.setenv("http_proxy", proxy.root.replace("//", "//ana:clave@"))
        assert download.fetch(entry).read_bytes() == CONTENT
    assert (proxy.requests, server.requests) == ([entry.mirror], [])
    assert proxy.credentials == "Basic " + base64.b64encode(b"ana:clave").decode()


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make a certificate")
def test_an_office_s_certificate_counts_once_it_is_trusted(server, tmp_path, monkeypatch):
    key, certificate, file = (tmp_path / name for name in ("key.pem", "office.pem", "file"))
    command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=office"
    names = ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate]
    subprocess.run([*command.split(), *names], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    with serving(context) as secure:
        with pytest.raises(network.TransferError, match="does not trust the server's certificate"):
            network.transfer(secure.root + "good", file)
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
        network.transfer(secure.root + "good", file)
    assert file.read_bytes() == CONTENT


def test_a_file_that_cannot_be_had_is_unlisted_until_the_next_build(publish, server, monkeypatch, capsys):
    publish("later", "absent")
    assert not prefetch(["births"], None)
    assert "error 404" in capsys.readouterr().err
    assert listings([], download=True) == []
    server.more["/later"] = CONTENT
    assert not prefetch(["births"], None)
    assert len(server.requests) == 2
    monkeypatch.delenv("DEMOMX_RUN")  # as in a new process
    assert prefetch(["births"], None)
    assert len(listings([], download=True)[0].load(6)) == 7


def test_an_optional_table_that_cannot_be_had_is_absent_and_no_error(publish, server, monkeypatch):
    (old,) = (entry for entry in catalogue.entries() if "1980" in entry.path)
    both = (publish("good", "good"), replace(old, mirror=server.root + "absent"))
    monkeypatch.setattr(catalogue, "entries", lambda: both)
    study = load(state=6, data=["official"])
    assert not study.has("census@inegi-1980")
    assert study.table("births").frame["births"].sum() == 70


def test_each_command_asks_again_for_what_a_parameter_file_wants(publish, server, demomx, toy, tmp_path):
    publish("later", "absent")
    file = toy(a="1", extra="data: [official]")
    notebook = file.parent / "notebooks" / "a.ipynb"
    notebook.write_text(notebook.read_text().replace("'a')", "'a', needs=['births@conapo-2018'])"))
    for asked in (2, 4):
        result = demomx("build", file, "--to", "none", "--out", tmp_path / "out")
        assert (result.status, len(server.requests), "error 404" in result.text) == (2, asked, True)


def all_states(content=CONTENT):
    header, rows = content.split(b"\n", 1)
    return header + b"\n" + b"".join(rows.replace(b"Colima,6", b"x,%d" % code) for code in range(33))


@pytest.mark.parametrize(
    ("body", "accepted"),
    [(all_states(), True), (CONTENT, False), (all_states().replace(b"NACIMIENTOS", b"OTRO"), False)],
    ids=["whole", "one state", "other layout"],
)
def test_a_file_of_unknown_sum_is_kept_only_if_it_reads(publish, server, capsys, body, accepted):
    server.more["/new"] = body
    publish("new", "absent", access="by_layout", sha256="", size=0)
    assert listings([], download=True)[0].ready() == accepted
    assert bool(cached_files()) == bool(listings([], download=True)) == accepted
    assert ("layout or totals" in capsys.readouterr().err) != accepted


def pack(target, *sources):
    return data.run(argparse.Namespace(data=list(map(str, sources)), pack=str(target)))


def test_an_archive_serves_as_a_file_and_as_an_address(publish, server, tmp_path, monkeypatch):
    publish("good", "good")
    packed = tmp_path / "para la clase" / "oficial.zip"
    with pytest.raises(InputError, match="no official files to pack"):
        pack(packed)
    assert pack(packed, "official") == 0
    monkeypatch.setenv("DEMOMX_CACHE", str(tmp_path / "student"))
    server.more["/clase%201.zip"] = packed.read_bytes()
    for item in (str(packed), server.root + "clase 1.zip", server.root + "clase 1.zip"):
        assert listings([data_folder(item)], download=False)[0].load(6)["births"].sum() == 70
    assert server.requests == ["/good", "/clase%201.zip"]
    for address, fault in (
        ("absent", "error 404"),
        ("page", "not an archive"),
        ("all.zip", "not an archive"),
    ):
        with pytest.raises(InputError, match=fault):
            data_folder(server.root + address)


def test_an_archive_gives_only_the_catalogue_s_files_unaltered(publish, tmp_path):
    entry = publish("good", "good")

    def unpack(content):
        with zipfile.ZipFile(tmp_path / "given.zip", "w") as archive:
            archive.writestr(entry.path, content)
            archive.writestr("population.csv", "not official")
        return data_folder(str(tmp_path / "given.zip"))

    assert [path.name for path in unpack(CONTENT).rglob("*.csv")] == ["tef_nac_proyecciones.csv"]
    damaged = unpack(CONTENT) / entry.path
    damaged.write_bytes(CONTENT.replace(b",50,", b",5,"))
    assert (data_folder(str(tmp_path / "given.zip")) / entry.path).read_bytes() == CONTENT
    with pytest.raises(InputError, match=r"given\.zip, .*tef_nac.* is not the catalogue's"):
        unpack(CONTENT + b"1")


def test_the_catalogue_is_complete():
    starts = tuple(start for recipe in catalogue.recipes() for group in recipe.readers for start in group)
    for entry in catalogue.entries():
        assert entry.publisher and entry.licence and (entry.official or entry.page)
        assert bool(entry.mirror) == (entry.access == "download")
        assert entry.path.startswith(starts)
        assert len(entry.sha256) == (0 if entry.access == "by_layout" else 64)
    assert {recipe.series for recipe in catalogue.recipes()} == set(catalogue.sources())


def test_the_catalogue_s_sums_are_those_of_the_files(official):
    known = [entry for entry in catalogue.entries() if entry.sha256]
    assert {data.condition(entry, [official]) for entry in known} == {data.PRESENT}
