import re

import pytest
from werkzeug import Response
from werkzeug.test import create_environ

from server.access import MOST_FAILURES, current_user

PASSWORD = "jelszó with spaces"
ELSEWHERE = {"REMOTE_ADDR": "192.0.2.7"}  # only a label in the test client, which opens no socket
BEARER = {"Authorization": f"Bearer {PASSWORD}".encode().decode("latin-1")}


def guarded_routes(client):
    """Every route that the app has, so that a new one cannot be forgotten."""
    for rule in client.application.url_map.iter_rules():
        if rule.endpoint not in ("healthz", "sign_in"):
            path = re.sub("<[^>]*>", "x", re.sub("<any[^>]*>", "runs", rule.rule))
            yield from ((method, path) for method in rule.methods)


def statuses(client, **request):
    return {client.open(path, method=method, **request).status_code for method, path in guarded_routes(client)}


def test_without_a_password_only_this_machine_is_answered(open_client):
    client = open_client()
    assert client.get("/").status_code == 200
    assert statuses(client, environ_base=ELSEWHERE) == {403}
    assert statuses(client, environ_base=ELSEWHERE, headers={"X-Forwarded-For": "127.0.0.1"}) == {403}
    assert statuses(client, headers={"X-Forwarded-For": "192.0.2.7"}) == {403}
    assert open_client(no_auth=True).get("/", environ_base=ELSEWHERE).status_code == 200


def test_a_password_guards_every_route_but_health(open_client):
    client = open_client(password=PASSWORD, url_prefix="/epi/")
    assert statuses(client) == {302, 401}
    assert client.get("/epi/healthz").status_code == 200
    assert "Basic" in client.get("/epi/api/v1/openapi.json").headers["WWW-Authenticate"]


def test_signing_in_leads_back_to_the_share_link_and_signing_out_ends_it(open_client, call):
    client = open_client(password=PASSWORD, url_prefix="/epi/")
    form = client.get("/epi/?s=abc&x=1").location
    assert 'type="password"' in client.get(form).text
    assert "not the password" in client.post(form, data={"password": "wrong"}).text
    signed_in = client.post(form, data={"password": PASSWORD})
    assert signed_in.location == "/epi/?s=abc&x=1"
    assert {"HttpOnly", "SameSite=Lax", "Path=/epi/"} <= set(signed_in.headers["Set-Cookie"].split("; "))
    assert client.post("/epi/_dash-update-component", json=call()).json["response"] == {"out": {"children": 0.5}}
    client.post(form, data={"sign_out": ""})
    assert client.post("/epi/_dash-update-component", json=call()).status_code == 401


def test_the_way_back_stays_on_this_server_and_is_never_markup(open_client):
    client = open_client(password=PASSWORD)
    then = {"then": '//other.example/\r\n"><b>'}
    assert client.post("/sign-in", query_string=then, data={"password": PASSWORD}).location.startswith("/?")
    assert "<b>" not in client.get("/sign-in", query_string=then).text


def test_a_sign_in_holds_in_other_processes_until_the_password_changes(open_client):
    first = open_client(password=PASSWORD)
    first.post("/sign-in", data={"password": PASSWORD})
    cookie = first.get_cookie("epipeak").value
    for password, value, status in [
        (PASSWORD, cookie, 200),
        (PASSWORD, "é" + cookie, 302),
        ("new-password", cookie, 302),
    ]:
        other = open_client(password=password)
        other.set_cookie("epipeak", value)
        assert other.get("/").status_code == status


def test_signing_out_ends_every_copy_of_that_cookie_for_good_and_no_other(open_client):
    leaving, staying = open_client(password=PASSWORD), open_client(password=PASSWORD)
    for client in (leaving, staying):
        client.post("/sign-in", data={"password": PASSWORD})
    cookie = leaving.get_cookie("epipeak").value
    leaving.post("/sign-in", data={"password": PASSWORD})  # from a form that was still open in another tab
    leaving.post("/sign-in", data={"sign_out": ""})
    for disposable in leaving.services.settings.data_dir.glob("jobs.sqlite*"):
        disposable.unlink()
    restarted = open_client(password=PASSWORD)
    for spelling in (cookie, cookie + "="):
        restarted.set_cookie("epipeak", spelling)
        assert restarted.get("/").status_code == 302
    assert staying.get("/").status_code == 200


def test_a_sign_out_that_cannot_be_recorded_says_so(open_client):
    client = open_client(password=PASSWORD)
    client.post("/sign-in", data={"password": PASSWORD})
    (client.services.settings.data_dir / "signed-out").write_text("a file in the folder's place")
    assert "could not record it" in client.post("/sign-in", data={"sign_out": ""}).text
    assert client.get_cookie("epipeak") is None


def test_scripts_send_the_password_as_bearer_or_basic(open_client):
    client = open_client(password=PASSWORD)
    assert client.get("/api/v1/openapi.json", headers=BEARER).status_code == 200
    assert client.get("/api/v1/openapi.json", auth=("anyone", PASSWORD)).status_code == 200
    for header in ("Bearer", "Bearer wrong", "Basic ???", "Digest x=1"):
        assert client.get("/api/v1/openapi.json", headers={"Authorization": header}).status_code == 401


def test_wrong_passwords_lock_one_address_out_of_every_process(open_client):
    clients = [open_client(password=PASSWORD, trusted_proxies="127.0.0.1") for _ in range(2)]
    for attempt in range(MOST_FAILURES):
        sender = {"X-Forwarded-For": f"198.51.100.{attempt}, 192.0.2.7"}  # the first is the client's own claim
        how = {"data": {"password": "wrong"}} if attempt % 2 else {"auth": ("", "wrong")}
        path = "/sign-in" if attempt % 2 else "/api/v1/runs"
        assert clients[attempt % 2].post(path, headers=sender, **how).status_code == 401
    assert clients[0].post("/sign-in", headers=sender, data={"password": PASSWORD}).status_code == 429
    assert clients[1].get("/", headers=sender | BEARER).status_code == 429
    assert clients[1].get("/", headers={"X-Forwarded-For": "192.0.2.8"} | BEARER).status_code == 200


@pytest.mark.parametrize("hop", ["192.0.2.{}:{}", "[2001:db8::{}]:{}", "192.0.2.{}:{}, 127.0.0.1:443"])
def test_a_proxy_that_adds_ports_locks_out_the_guesser_alone_whatever_their_port(open_client, hop):
    client = open_client(password=PASSWORD, trusted_proxies="127.0.0.1")
    for port in range(MOST_FAILURES):
        client.post("/sign-in", headers={"X-Forwarded-For": hop.format(7, 50_000 + port)}, data={"password": "wrong"})
    assert client.get("/", headers={"X-Forwarded-For": hop.format(7, 60_000)} | BEARER).status_code == 429
    assert client.get("/", headers={"X-Forwarded-For": hop.format(8, 50_000)} | BEARER).status_code == 200


@pytest.mark.parametrize(
    ("header", "value"), [("X-Forwarded-For", "{}:4711"), ("X-Real-IP", "{}:4711"), ("Forwarded", 'for="{}:4711";by=x')]
)
def test_without_a_password_a_proxy_s_word_tells_this_machine_from_others(open_client, header, value):
    client = open_client()
    for address, status in (("127.0.0.1", 200), ("[::1]", 200), ("192.0.2.7", 403), ("[2001:db8::7]", 403)):
        assert client.get("/", headers={header: value.format(address)}).status_code == status


def test_the_cookie_is_secure_behind_a_chain_of_proxies(open_client):
    client = open_client(password=PASSWORD, trusted_proxies="127.0.0.1")
    welcome = client.post("/sign-in", data={"password": PASSWORD}, headers={"X-Forwarded-Proto": "HTTPS, http"})
    assert "Secure" in welcome.headers["Set-Cookie"]


def test_a_user_header_counts_only_from_a_trusted_proxy(open_client):
    client, named = open_client(user_header="X-User", trusted_proxies="192.0.2.0/29"), {"X-User": "epi-1"}
    assert statuses(client, headers=named | {"X-Forwarded-For": "192.0.2.7"}) == {401}
    assert statuses(client, environ_base=ELSEWHERE, headers={"X-User": " "}) == {401}
    with client:
        assert client.get("/", environ_base=ELSEWHERE, headers=named).status_code == 200
        assert current_user() == "epi-1"


@pytest.mark.parametrize(
    ("hosts", "status"),
    [
        (["localhost:8050", "127.0.0.1", "[::1]:80", "EPI.example.org:8443"], 200),
        (["other.example", "localhost.other.example", "192.0.2.7", "a@localhost", "localhost:x", "["], 400),
    ],
)
def test_only_known_host_names_are_answered(open_client, hosts, status):
    app = open_client(allowed_hosts="epi.example.org").application
    # Past the test client, which may itself stumble over a malformed host.
    answers = [Response.from_app(app, create_environ() | {"HTTP_HOST": host}) for host in hosts]
    assert {answer.status_code for answer in answers} == {status}


def test_other_sites_pages_may_link_here_but_not_call(open_client, call):
    client = open_client()
    for origin in ("http://other.example", "http://localhost:81", "null"):
        assert statuses(client, headers={"Origin": origin}) == {403}
    assert client.post("/api/v1/runs", headers={"Sec-Fetch-Site": "same-site"}).status_code == 403
    assert client.get("/", headers={"Sec-Fetch-Site": "cross-site"}).status_code == 200
    assert (
        client.post("/_dash-update-component", json=call(), headers={"Origin": "http://localhost"}).status_code == 200
    )
