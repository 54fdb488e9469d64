"""The real program in processes of its own: waitress alone, and gunicorn behind nginx."""

import base64
import csv
import gzip
import io
import json
import os
import re
import resource
import shutil
import signal
import socket
import ssl
import subprocess
import sys
import sysconfig
import tempfile
from contextlib import closing
from http.client import HTTPConnection, HTTPSConnection
from pathlib import Path
from urllib.parse import urlsplit

import psutil
import pytest

import cli
from server.saved import SavedWork
from simulator import simulate
from simulator.engine.compiling import CACHE_ROOT
from tests.compiled_kernels import copy_compiled_kernels

ROOT = Path(cli.__file__).parent
NOBODY = 65_534
PASSWORD = "a password for tests"


def fetch(url, method="GET", body=None, headers=None, tls=None):
    parts = urlsplit(url)
    connection = HTTPSConnection(parts.netloc, context=tls) if tls else HTTPConnection(parts.netloc)
    connection.timeout = 120
    connection.request(method, f"{parts.path}?{parts.query}".rstrip("?"), body, headers or {})
    response = connection.getresponse()
    response.body = response.read()
    connection.close()
    return response


def status_before_the_body(url, headers, tls=None, begun=b"x" * 20_000):
    """The answer to an upload that is begun and never finished."""
    parts = urlsplit(url)
    connection = HTTPSConnection(parts.netloc, context=tls) if tls else HTTPConnection(parts.netloc)
    connection.timeout = 20
    with closing(connection):
        connection.request("POST", parts.path, begun, headers)
        return connection.getresponse().status


def run_of(url, method="GET", body=None, **how):
    response = fetch(url, method, body, **how)
    assert response.status in (200, 202), response.body
    return json.loads(response.body)


def peaks(url, **how):
    return [
        int(row["peak_size"])
        for row in csv.DictReader(io.StringIO(fetch(url + "/runs.csv?wait=30", **how).body.decode()))
    ]


def environment(**settings):
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("EPIPEAK_")}
    return inherited | {f"EPIPEAK_{name.upper()}": str(value) for name, value in settings.items()}


def test_epipeak_opens_a_browser_stops_cleanly_and_goes_on_after_a_restart_on_a_full_disk(
    spawn, logged, until, tmp_path, small, huge
):
    settings = environment(port=0, data_dir=tmp_path / "data") | {"BROWSER": "echo opened %s"}
    first = spawn(sys.executable, ROOT / "cli.py", env=settings)
    address = re.search(r"opened (http://127.0.0.1:\d+/)", logged(first, "opened"))[1]
    assert b"Epipeak" in fetch(address).body
    run_id = run_of(address + "api/v1/runs", "POST", small.to_json())["id"]
    run_of(address + "api/v1/runs", "POST", huge.to_json())
    first.terminate()
    assert first.wait(60) == 0
    assert "Traceback" not in logged(first, "stopped")

    second = spawn(sys.executable, ROOT / "app.py", env=settings)
    runs = re.search(r"http://\S+", logged(second, "Ctrl+C"))[0] + "api/v1/runs"
    assert peaks(f"{runs}/{run_id}") == simulate(small).runs().peak_size.tolist()

    # From here on, the system refuses this process every write to a file.
    resource.prlimit(second.pid, resource.RLIMIT_FSIZE, (0, 0))
    other = small.changed({"ensemble.seed": 2})
    assert peaks(f"{runs}/{run_of(runs, 'POST', other.to_json())['id']}") == simulate(other).runs().peak_size.tolist()
    assert peaks(f"{runs}/{run_id}") == simulate(small).runs().peak_size.tolist()
    health = fetch(runs.replace("api/v1/runs", "healthz"))
    assert (health.status, json.loads(health.body)["store"]) == (503, {"ok": False})
    assert not list((tmp_path / "data/cache").glob("*.__wz_cache"))


def test_an_upload_that_will_be_refused_is_not_read_and_its_sender_learns_why(spawn, logged, tmp_path, small):
    settings = environment(port=0, data_dir=tmp_path / "data", password=PASSWORD)
    site = re.search(r"http://\S+", logged(spawn(sys.executable, ROOT / "app.py", env=settings), "Ctrl+C"))[0]
    known, large = {"Authorization": f"Bearer {PASSWORD}"}, {"Content-Length": "30000000"}
    for path, status in (("_dash-update-component", 401), ("api/v1/runs", 401), ("sign-in", 413), ("nothing", 401)):
        assert status_before_the_body(site + path, large) == status
        chunk = b"ffffff\r\n" + b"x" * 20_000
        assert status_before_the_body(site + path, {"Transfer-Encoding": "chunked"}, begun=chunk) == status
    assert status_before_the_body(site + "api/v1/runs", large | known) == 413

    # Most clients read no answer until they have sent everything.
    refused = fetch(site + "api/v1/runs", "POST", b" " * 30_000_000)
    assert (refused.status, json.loads(refused.body)["error"][:7]) == (401, "Sign in")
    padded = [small.changed({"days": 1}).to_json().replace('"days": 1', '"days": -1').encode(), *[b" " * 10**5] * 20]
    for body in (b"".join(padded), iter(padded)):
        assert json.loads(fetch(site + "api/v1/runs", "POST", body, known).body)["field"] == "days"

    guesses = [status_before_the_body(site + "api/v1/runs", large | {"Authorization": "Bearer no"}) for _ in range(11)]
    assert guesses == [401] * 10 + [429]


def test_a_port_in_use_is_one_clear_message(tmp_path, capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert cli.main(["serve", "--port", str(taken.getsockname()[1]), "--data-dir", str(tmp_path)]) == 2
    assert "already in use" in capsys.readouterr().err


def test_every_acknowledged_save_survives_kill_9(spawn, until, tmp_path):
    code = """if True:
        import itertools, pathlib, sys
        from server.saved import SavedWork
        for n in itertools.count():
            print(SavedWork(pathlib.Path(sys.argv[1])).save("plan", {"n": n, "pad": list(range(9999))}).id, flush=True)
    """
    savers = [spawn(sys.executable, "-c", code, tmp_path, cwd=ROOT) for _ in range(2)]
    until(lambda: all(saver.log.read_text().count("\n") >= 5 for saver in savers))
    assert cli.main(["backup", str(tmp_path / "while saving.db"), "--data-dir", str(tmp_path)]) == 0
    for saver in savers:
        saver.kill()
    for saver in savers:
        assert saver.wait() == -signal.SIGKILL
        links = saver.log.read_text().split("\n")[:-1]
        assert [SavedWork(tmp_path).load(link).document["n"] for link in links] == list(range(len(links)))
    assert SavedWork(tmp_path).works()


@pytest.mark.parametrize(
    ("arguments", "worker_class"),
    [
        ("--bind 127.0.0.1:0 epipeak.wsgi", "sync"),
        ("--config python:server.gunicorn_settings app:server", "gthread"),
    ],
    ids=["without settings", "under the older names"],
)
def test_gunicorn_serves_the_page_and_runs_a_scenario(arguments, worker_class, spawn, logged, until, tmp_path, small):
    # Without our settings, gunicorn makes a control socket in one of these two folders.
    folders = {"HOME": str(tmp_path), "XDG_RUNTIME_DIR": str(tmp_path)}
    variables = environment(port=0, data_dir=tmp_path / "data") | folders | {"NUMBA_CACHE_DIR": str(CACHE_ROOT)}
    gunicorn = spawn(sys.executable, "-m", "gunicorn", *arguments.split(), env=variables, cwd=ROOT)
    output = logged(gunicorn, "Booting worker")
    assert f"Using worker: {worker_class}" in output
    site = re.search(r"http://127.0.0.1:\d+", output)[0]
    assert b"Epipeak" in fetch(site + "/").body
    until(lambda: not run_of(site + "/healthz")["workers"]["compiling"])
    run = f"{site}/api/v1/runs/" + run_of(site + "/api/v1/runs", "POST", small.to_json())["id"]
    until(lambda: run_of(run + "?wait=1")["status"] == "done")
    assert peaks(run) == simulate(small).runs().peak_size.tolist()
    gunicorn.terminate()
    assert gunicorn.wait(60) == 0


@pytest.fixture
def place():
    """A folder that another user can enter, unlike pytest's own."""
    with tempfile.TemporaryDirectory() as folder:
        os.chmod(folder, 0o755)
        yield Path(folder)


def _link_or_copy(source, target):
    try:
        os.link(source, target)
    except OSError:
        shutil.copy2(source, target)


def readable(folder, copy, *leaving_out):
    """The folder, or a copy if it lies where only its owner can go."""
    if all(each.stat().st_mode & 0o001 for each in (folder, *folder.parents)):
        return folder
    ignore = shutil.ignore_patterns(*leaving_out)
    return shutil.copytree(folder, copy, ignore=ignore, copy_function=_link_or_copy, ignore_dangling_symlinks=True)


def install_read_only(place):
    """Returns the interpreter and the options that start it as a user who can write only to `place/state`."""
    install, state = place / "install", place / "state"
    for name in ("assets", "callbacks", "epipeak", "layouts", "server", "simulator"):
        shutil.copytree(ROOT / name, install / name)
    for name in ("app.py", "cli.py"):
        shutil.copy(ROOT / name, install)
    for path in (install, *install.rglob("*")):
        path.chmod(0o555)
    state.mkdir()
    copy_compiled_kernels(install, state / "kernels")
    variables = {"HOME": str(install), "NUMBA_CACHE_DIR": str(state / "kernels"), "PYTHONPATH": str(install)}
    if os.geteuid() != 0:
        return sys.executable, variables, {"cwd": install}
    for path in (state, *state.rglob("*")):
        os.chown(path, NOBODY, NOBODY)
    base = Path(sys.base_prefix).resolve()
    home = readable(base, place / "python", "site-packages", "test", "include", "share", "*.opt-?.pyc", "*.a")
    packages = readable(Path(sysconfig.get_path("purelib")), place / "packages")
    variables |= {"PYTHONHOME": str(home), "LD_LIBRARY_PATH": f"{home}/lib", "PYTHONPATH": f"{install}:{packages}"}
    python = home / Path(sys.executable).resolve().relative_to(base)
    return python, variables, {"cwd": install, "user": NOBODY, "group": NOBODY, "extra_groups": []}


def start_nginx(spawn, place, port, upstream):
    """On the shipped example, with only its addresses and paths changed and its sign-in switched on."""
    subject = ["-subj", "/CN=localhost", "-addext", "subjectAltName=IP:127.0.0.1"]
    files = ["-keyout", place / "key.pem", "-out", place / "certificate.pem"]
    key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", "-nodes"]
    subprocess.run(["openssl", "req", "-x509", *key, *subject, *files], check=True, capture_output=True)
    (place / "epipeak.users").write_text("epi-1:{PLAIN}at nginx\n")
    shipped = (ROOT / "deploy/nginx.conf").read_text().replace(":8050", f":{upstream}")
    shipped = re.sub("/etc/ssl/epipeak|/etc/nginx", str(place), shipped)
    signing_in = re.sub("# (auth_basic|set )", r"\1", shipped)
    sites = [
        text.replace("443", f"127.0.0.1:{each}", 1) for text, each in zip((shipped, signing_in), port, strict=True)
    ]
    folders = "".join(f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    top = "daemon off; pid nginx.pid; error_log stderr notice; events {}"
    (place / "nginx.conf").write_text(f"{top} http {{ access_log off; {folders}\n{''.join(sites)} }}")
    return spawn("nginx", "-p", place, "-e", "stderr", "-c", place / "nginx.conf")


def test_gunicorn_serves_behind_nginx_as_nobody_from_a_read_only_install_and_outlives_its_workers(
    place, spawn, logged, until, free_port, paper
):
    python, variables, options = install_read_only(place)
    settings = {"url_prefix": "/epipeak/", "data_dir": place / "state/data", "allowed_hosts": "epi.example.org"}
    access = {"password": PASSWORD, "trusted_proxies": "127.0.0.1", "user_header": "X-Remote-User"}
    flags = ["--config", "python:epipeak.gunicorn_settings", "--workers", 2, "--preload", "epipeak.wsgi:application"]
    gunicorn = spawn(
        python, "-m", "gunicorn", *flags, env=environment(port=0, **settings, **access) | variables, **options
    )
    upstream = re.search(r"http://127.0.0.1:(\d+)", logged(gunicorn, "Booting worker"))[1]
    ports = free_port(), free_port()
    logged(start_nginx(spawn, place, ports, upstream), "start worker process")
    tls = ssl.create_default_context(cafile=place / "certificate.pem")
    site, signing_site = (f"https://127.0.0.1:{port}" for port in ports)
    assert 0 not in psutil.Process(gunicorn.pid).uids()

    browser = {"Host": "epi.example.org", "Origin": "https://epi.example.org", "X-Forwarded-For": "192.0.2.7"}
    form = fetch(site + "/epipeak/?s=abc", headers=browser | {"X-Remote-User": "made up"}, tls=tls).headers["Location"]
    typed = browser | {"Content-Type": "application/x-www-form-urlencoded"}
    welcome = fetch(site + form, "POST", f"password={PASSWORD}", typed, tls)
    assert welcome.headers["Location"] == "/epipeak/?s=abc"
    assert "Secure" in welcome.headers["Set-Cookie"]
    browser |= {"Cookie": welcome.headers["Set-Cookie"].split(";")[0]}
    page = fetch(site + "/epipeak/", headers=browser, tls=tls).body.decode()
    parts = re.findall('(?:src|href)="([^"]+)"', page)
    assert any(".css" in part for part in parts)
    for part in parts:
        assert part.startswith("/epipeak/")
        answer = fetch(site + part, headers=browser | {"Accept-Encoding": "gzip"}, tls=tls)
        assert answer.status == 200
        assert gzip.decompress(answer.body) if answer.headers["Content-Encoding"] else answer.body

    for path, status in (("_dash-update-component", 401), ("api/v1/runs", 401), ("sign-in", 413)):
        assert status_before_the_body(f"{site}/epipeak/{path}", {"Content-Length": "30000000"}, tls) == status
    whole = fetch(f"http://127.0.0.1:{upstream}/epipeak/api/v1/runs", "POST", b" " * 30_000_000)
    assert whole.status == 401

    at_nginx = {"Authorization": "Basic " + base64.b64encode(b"epi-1:at nginx").decode()}
    assert fetch(signing_site + "/epipeak/", headers=at_nginx, tls=tls).status == 200
    logged(gunicorn, "'epi-1' GET")

    script, scenario = (
        {"headers": {"Authorization": f"Bearer {PASSWORD}"}, "tls": tls},
        paper.changed({"ensemble.runs": 400}),
    )
    run = (
        f"{site}/epipeak/api/v1/runs/"
        + run_of(site + "/epipeak/api/v1/runs", "POST", scenario.to_json(), **script)["id"]
    )
    until(lambda: list((place / "state/data/cache").glob("*" + "[0-9a-f]" * 32)))
    assert run_of(run, **script)["status"] != "done"
    for worker in (workers := psutil.Process(gunicorn.pid).children()):
        worker.kill()
    assert len(workers) == 2
    until(lambda: not any(map(psutil.Process.is_running, workers)))
    until(lambda: run_of(run + "?wait=1", **script)["status"] == "done")
    expected = simulate(scenario).runs().peak_size.tolist()
    assert all(peaks(run, **script) == expected for _ in range(6))
    assert 0 < sum(map(int, re.findall(r"400 exact runs, (\d+) computed", gunicorn.log.read_text()))) < 400

    gunicorn.terminate()
    assert gunicorn.wait(60) == 0
    assert "Traceback" not in gunicorn.log.read_text()
