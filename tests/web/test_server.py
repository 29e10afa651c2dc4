"""What the server answers and what it refuses, without a browser."""

import http.client
import json
import socket
from urllib.parse import quote, unquote, urlsplit

import psutil
import pytest

from cadgen.spec.errors import SpecError
from cadgen.workflows.page.editing import edit
from cadgen.workflows.page.store import MAX_UPLOAD_BYTES, Store
from tests.imported.foreign_boards import LINE, PLANE, kicad_board
from tools.browser import serving

LOWPASS = {"topology": "stub-lowpass", "cutoff": "2 GHz", "order": 3, "response": "butterworth"}
LAMINATE = '[board]\nsubstrate = "fr4-1.6"\ner = 4.123\n'


def ask(served, path, body=None, **headers):
    """Return the status and the body of the server's answer. A request with a body is a POST."""
    connection = http.client.HTTPConnection(urlsplit(served.address).netloc, timeout=180)
    try:
        connection.request("GET" if body is None else "POST", path, body, headers)
        answer = connection.getresponse()
        return answer.status, answer.read()
    finally:
        connection.close()


def run_job(served, job, **request):
    """Return the last event of each name."""
    return dict(map(json.loads, ask(served, f"/api/jobs/{job}", json.dumps(request))[1].splitlines()))


def upload(served, name, content):
    return json.loads(ask(served, f"/api/uploads?name={quote(name)}", content)[1])


def test_it_listens_on_loopback_only(served):
    sockets = psutil.Process(served.process.pid).net_connections()
    assert [each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN] == ["127.0.0.1"]


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "other.invalid"},
        {"Host": "localhost.other.invalid"},
        {"Origin": "http://other.invalid"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ],
)
def test_a_foreign_host_or_origin_is_refused(served, headers):
    assert ask(served, "/api/edit", '{"keys": {}}', Origin=served.address.rstrip("/"))[0] == 200
    assert ask(served, "/api/edit", '{"keys": {}}', **headers)[0] == 403
    assert ask(served, "/", **headers)[0] == 403


@pytest.mark.parametrize(
    "keys",
    [
        lambda path: LOWPASS | {"board": {"substrate": path}},
        lambda path: {"topology": "packaged", "packaged": {"file": path}},
        lambda path: {"topology": "crystal-ladder", "crystal": {"files": [path]}},
        lambda path: {"topology": "crystal-ladder", "crystal": {"files": path}},
        lambda path: {"topology": "packaged", "packaged": {"file": 7}},
    ],
)
def test_a_spec_cannot_name_a_file_of_the_servers(served, tmp_path, keys):
    path = tmp_path / "laminate.toml"
    path.write_text(LAMINATE)
    events = run_job(served, "design", keys=keys(str(path)), files={path.name: str(path)})
    assert events.keys() == {"refusal"} and "only files that are uploaded" in events["refusal"]["cause"]


def test_the_analysis_of_a_board_cannot_name_a_file_or_folder_of_the_servers(served, tmp_path):
    (path := tmp_path / "laminate.toml").write_text(LAMINATE)
    board = upload(served, "mine.kicad_pcb", kicad_board(tmp_path, LINE, PLANE).read_bytes())
    events = run_job(served, "verify", file=board["id"], flags={"band": "1GHz:2GHz", "substrate": str(path)}, files={})
    assert "only files that are uploaded" in events["refusal"]["cause"]
    assert run_job(served, "compare", file=board["id"], analysis=str(tmp_path))["refusal"]["key"] == "analysis"


def test_an_uploaded_file_is_read_and_keeps_only_its_own_name(served):
    file = upload(served, "../folder/mine.toml", LAMINATE)
    assert file["name"] == "mine.toml"
    keys = LOWPASS | {"board": {"substrate": "mine.toml"}}
    assert (
        run_job(served, "design", keys=keys, files={"mine.toml": file["id"]})["design"]["resolved"]["board.er"]
        == "4.123"
    )
    broken = upload(served, "broken.toml", "cutoff = 2 GHz")
    assert run_job(served, "open", file=broken["id"])["refusal"]["key"] == "broken.toml"


def test_downloads_come_only_from_its_builds(served):
    file = upload(served, "mine.toml", LAMINATE)
    for folder in ("/uploads", "/builds/../uploads", "/builds/%2e%2e/uploads"):
        assert ask(served, f"{folder}/{file['id']}/mine.toml")[0] == 404


def test_an_upload_over_the_limit_is_refused_with_the_limit(served):
    assert "20 MB" in upload(served, "large.s2p", bytes(MAX_UPLOAD_BYTES + 1))["cause"]


@pytest.mark.parametrize("body", ["", "[]", '{"keys": 3}', '{"keys": {}, "drag": {"key": "reject", "index": 5}}'])
def test_a_malformed_request_is_refused(served, body):
    status, answer = ask(served, "/api/edit", body)
    assert (status, json.loads(answer)["key"]) == (400, "request")


def test_a_dragged_edge_changes_that_edge_alone():
    keys = {"must_pass": ["1GHz:1.1GHz:3dB"], "reject": ["500MHz:20dB", "2GHz:3GHz:40dB"]}
    dragged = edit(keys, drag={"key": "reject", "index": 1, "band": [1.8e9, 3e9]})
    assert [(each["low"], each["high"], each["db"]) for each in dragged["handles"]] == [
        (1e9, 1.1e9, -3),
        (5e8, 5e8, -20),
        (1.8e9, 3e9, -40),
    ]


def test_a_textbook_band_is_dragged_by_its_edges():
    dragged = edit({"center": "1 GHz", "bandwidth": "10 %"}, drag={"key": "center", "band": [900e6, 1600e6]})
    assert dragged["keys"] == {"center": "1.2 GHz", "bandwidth": "700 MHz"}  # about the geometric mean


def test_a_file_that_was_never_uploaded_is_refused(tmp_path):
    with pytest.raises(SpecError, match="attach the file"):
        Store(tmp_path).upload("0" * 64)


def test_a_port_that_is_taken_is_refused(cli, monkeypatch):
    monkeypatch.setattr("signal.signal", lambda *arguments: None)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        ran = cli("serve", "--no-browser", "--port", taken.getsockname()[1])
    assert ran.status == 2 and "--port" in ran.err


def test_it_opens_the_spec_that_it_is_given_and_leaves_nothing_behind(tmp_path, monkeypatch):
    (tmp_path / "mine.toml").write_text(LAMINATE)
    (tmp_path / "spec.toml").write_text('topology = "stub-lowpass"\ncutoff = "2 GHz"\nboard.substrate = "mine.toml"\n')
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setenv("TMPDIR", str(scratch))
    with serving(str(tmp_path / "spec.toml"), "--order", "3", "--response", "butterworth") as served:
        place = json.loads(unquote(urlsplit(served.address).fragment))
        resolved = run_job(served, "design", **place)["design"]["resolved"]
        workers = psutil.Process(served.process.pid).children()
        assert list(scratch.iterdir())
    assert (resolved["order"], resolved["board.er"]) == ("3", "4.123")
    assert served.process.returncode == 0
    assert workers and not any(each.is_running() for each in workers)
    assert list(scratch.iterdir()) == []
