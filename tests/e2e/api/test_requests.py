"""The request layer: bodies as curl and Windows send them, and errors that name the cause."""

import http.client
import socket

import pytest

from harness import PATIENCE_S
from heavy import head

PREVIEW = "/v1/tone?preview=notes"


def divisors(reply):
    return [note["divisor"] for note in reply["notes"]]


@pytest.mark.parametrize("path, args", [
    (PREVIEW, ["-d", "hz=1000", "-d", "ms=50"]),
    (PREVIEW, ["-d", '{"hz": 1000, "ms": 50}']),
    (PREVIEW, ["--json", '{"hz": "1000", "ms": "50", "voice": null}']),
    (PREVIEW + "&hz=1000", ["-d", '{"ms": 50}']),
    (PREVIEW + "&hz=1000&ms=50", ["-X", "POST"]),
    (PREVIEW, ["-d", "hz=1000&ms=50", "-H", "Transfer-Encoding: chunked"]),
    (PREVIEW, ["-d", "hz=1000&ms=50", "-H", "Expect: 100-continue"]),
    (PREVIEW, ["-d", "hz=1000&ms=50", "-H", "Content-Type: text/plain"]),
    (PREVIEW, ["-d", "hz=1000&ms=50", "--http1.0"]),
    ("/v1/tone/?preview=notes", ["-d", "hz=%31000&&%6ds=50"]),
])
def test_every_way_of_sending_fields_means_the_same(shared_chimed, path, args):
    status, reply = shared_chimed.curl(path, *args)
    assert (status, divisors(reply)) == (200, [1193])
    assert reply["duration_ms"] == pytest.approx(50, abs=0.01)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("text", [' \r\n{"hz": 1000}\r\n', "\r\nhz=1000\r\n"])
def test_windows_encodings_change_nothing(shared_chimed, encoding, text):
    assert divisors(shared_chimed.post(PREVIEW, text.encode(encoding)).ok()) == [1193]


@pytest.mark.parametrize("body, field, cause", [
    ("volme=3", "volme", "did you mean 'volume'"),
    ("HZ=3", "HZ", "did you mean 'hz'"),
    ("hz=440&hz=441", "hz", "twice"),
    ('{"hz": 440, "hz": 441}', "hz", "twice"),
    ("preview=wav", "preview", "twice"),
    ("hz=440&note=A4", "note", "conflict"),
    ("wait=true", "wait", "conflict"),
    ("hz=18", "hz", "19 to 20000"),
    ("hz=0x100", "hz", "number"),
    ('{"hz": [440]}', "hz", "not a list"),
    ('{"hz": 1e999}', "hz", "out of range"),
    ("repeat=1.5", "repeat", "whole"),
    ("repeat=99999999999", "repeat", "whole"),
    ("fade=5", "fade", "unit"),
    ("voice=sqare", "voice", "did you mean 'square'"),
    ("key=a%00b", "key", "binary"),
    ("key=", "key", "empty"),
    ('{"key": "a\\u0000b"}', None, "0000"),
    ('{"hz": 440} x', None, "character 13"),
    ("{hz: 440}", None, "double quotes"),
    ('{"hz": ' + "[" * 40, None, "depth limit of 32"),
    ("440", None, "name=value"),
    ("&".join(f"f{i}=1" for i in range(200)), None, "limit of 100"),
])
def test_bad_input_is_400_and_names_the_cause(shared_chimed, body, field, cause):
    reply = shared_chimed.post(PREVIEW, body)
    problem = reply.problem()
    assert problem.get("field") == field and cause in problem["detail"]
    assert problem["status"] == 400 and reply.body.endswith(b"}\n")


def test_multipart_is_refused_with_what_to_do(shared_chimed):
    status, problem = shared_chimed.curl(PREVIEW, "-F", "hz=440")
    assert status == 400 and "--data-binary" in problem["detail"]


@pytest.mark.parametrize("tune", ["T120 C+ D", "C+D+E", "440+480/200,0/400"])
def test_a_plus_that_a_form_would_change_is_refused(shared_chimed, tune):
    path = "/v1/play?preview=notes"
    status, problem = shared_chimed.curl(path, "-d", f"tune={tune}")
    assert (status, problem["field"]) == (400, "tune") and "--data-urlencode" in problem["detail"]
    expected = (200, shared_chimed.post(path, tune=tune).ok())
    assert shared_chimed.curl(path, "--data-urlencode", f"tune={tune}") == expected
    assert shared_chimed.curl(path, "--data-binary", tune) == expected


@pytest.mark.parametrize("tune", ["480 440 1", "T120 L4 C D E", "-f 440 -l 100"])
def test_spaces_that_curl_encodes_as_plus_are_spaces(shared_chimed, tune):
    path = "/v1/play?preview=notes"
    assert shared_chimed.curl(path, "--data-urlencode", f"tune={tune}") == (
        200, shared_chimed.post(path, tune=tune).ok())


def test_text_plain_is_never_a_form_where_there_is_a_main_text(shared_chimed):
    reply = shared_chimed.request("POST", "/v1/play", "sound=beep", {"Content-Type": "text/plain"})
    assert reply.problem()["field"] == "tune"


def test_a_form_may_repeat_a_list(chimed):
    alarm = chimed.post("/v1/alarms?days=mon", "at=7:00&days=tue&days=fri,sat").ok(201)
    expected = chimed.post("/v1/alarms", at="7:00", days="mon,tue,fri,sat").ok()
    assert alarm["days"] == expected["days"]
    dates = "dates=2031-01-01&dates=2031-03-03"
    assert chimed.put("/v1/calendars/a", dates).ok(201)["dates"] == ["2031-01-01", "2031-03-03"]
    assert "1000" in chimed.post("/v1/alarms", "at=7:00" + "&days=mon" * 1001).problem()["detail"]
    assert "twice" in chimed.post("/v1/alarms?days=mon", at="7:00", days="tue").problem()["detail"]


@pytest.mark.parametrize("tune", ["Up=Down:d=4,o=5,b=120:c,e,g", "R=B&B:d=4,o=5,b=120:c",
                                  'GRUB_INIT_TUNE="480 440 1"'])
def test_a_main_text_may_start_like_a_form(shared_chimed, tune):
    path = "/v1/play?preview=notes"
    assert shared_chimed.curl(path, "-d", tune) == (200, shared_chimed.post(path, tune=tune).ok())


def test_a_spreadsheets_first_line_is_not_a_field(chimed):
    text = "sep=,\r\n2031-01-01,Rest & be=thankful\r\n"
    path = "/v1/calendars/a"
    assert chimed.put(path, text).body == chimed.put(path, dates=text).body


@pytest.mark.parametrize("body, field", [
    ("volme=3", "volme"), ("tnue=T120 C D E", "tnue"), ("zzz=1\n", "zzz"),
    ("zzz=a b&sound=beep", "zzz")])
def test_a_mistaken_form_is_not_taken_for_the_main_text(shared_chimed, body, field):
    problem = shared_chimed.post("/v1/play", body).problem()
    assert problem["field"] == field and "unknown field" in problem["detail"]


@pytest.mark.parametrize("path", ["/?anything", "/?a&a=%00", "/web/main.js?v=2", "/v1/health?_"])
def test_what_is_open_to_all_ignores_the_query(shared_chimed, path):
    reply = shared_chimed.get(path)
    assert (reply.status, reply.body) == (200, shared_chimed.get(path.split("?")[0]).body)


def sent_and_half_closed(chimed, request):
    with socket.create_connection(("127.0.0.1", chimed.port), PATIENCE_S) as client:
        client.sendall(request)
        client.shutdown(socket.SHUT_WR)
        return client.makefile("rb").read()


def test_a_client_that_half_closes_gets_its_answer(chimed):
    def wav(ms):
        return chimed.post("/v1/tone", ms=ms, preview="wav").body
    for method, path, body, status in [
            ("POST", "/v1/alarms", b"at=7:00", b"201"),
            ("PUT", "/v1/calendars/large", b"2031-01-01\n" * 5000, b"201"),
            ("PUT", "/v1/sounds/tune", b"T120 C D E", b"201"),
            ("PUT", "/v1/sounds/short", wav(50), b"201"),
            ("PUT", "/v1/sounds/long", wav(12000), b"201"),
            ("PUT", "/v1/backup", chimed.get("/v1/backup").body, b"200")]:
        reply = sent_and_half_closed(chimed, head(method, path, len(body)) + body)
        assert reply[9:12] == status, (path, reply)


@pytest.mark.parametrize("path", ["/v1/alarms", "/v1/backup", "/v1/events", "/v1/history",
                                  "/v1/sounds", "/metrics", "/"])
def test_head_gets_no_body(shared_chimed, path):
    with socket.create_connection(("127.0.0.1", shared_chimed.port), PATIENCE_S) as client:
        client.sendall(f"HEAD {path} HTTP/1.1\r\nHost: localhost\r\n\r\n"
                       "HEAD /v1/health HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n"
                       .encode())
        *heads, rest = client.makefile("rb").read().split(b"\r\n\r\n")
    assert heads and all(each.startswith(b"HTTP/1.1 200") for each in heads) and not rest
    assert b"Content-Length: 0" not in heads[0]


def test_unknown_routes_and_methods(shared_chimed):
    assert "'/v1/tone'" in shared_chimed.post("/v1/tones").problem(404)["detail"]
    shared_chimed.get("/v1%2Fhealth").problem(404)
    shared_chimed.get("/v1/health%00x").problem(404)
    shared_chimed.get("/v1/playbacks/%ff%fe%fd").problem(400)
    shared_chimed.get("/v1/playbacks/caf%e9").problem(404)
    reply = shared_chimed.post("/v1/playbacks/1")
    reply.problem(405)
    assert reply.headers["Allow"] == "GET, HEAD, DELETE"


def test_head_and_keep_alive_and_pipelining(shared_chimed):
    with socket.create_connection(("127.0.0.1", shared_chimed.port), 30) as client:
        client.sendall(b"HEAD /v1/status HTTP/1.1\r\nHost: localhost\r\n\r\n"
                       b"GET /nothing HTTP/1.1\r\nHost: localhost\r\n\r\n"
                       b"GET /v1/health HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n")
        replies = client.makefile("rb").read().split(b"HTTP/1.1 ")[1:]
    assert [reply[:3] for reply in replies] == [b"200", b"404", b"200"]
    assert replies[0].endswith(b"\r\n\r\n")


def test_a_body_past_the_limit_is_413_however_it_comes(shared_chimed):
    body = b"c" * (2**20 + 1)
    assert "1 MiB" in shared_chimed.post("/v1/play", body).problem(413)["detail"]
    assert shared_chimed.post("/v1/play", iter([body] * 3)).problem(413)
    assert shared_chimed.curl("/v1/play", "--data-binary", "@-", stdin=body * 2)[0] == 413
    with socket.create_connection(("127.0.0.1", shared_chimed.port), 30) as client:
        client.sendall(b"POST /v1/play HTTP/1.1\r\nHost: localhost\r\n"
                       b"Content-Length: 99999999999\r\n\r\n")
        response = http.client.HTTPResponse(client)
        response.begin()
        assert response.status == 413


def test_status_and_health(shared_chimed):
    assert shared_chimed.get("/v1/health").ok(200) == {"ok": True}
    status = shared_chimed.get("/v1/status").ok(200)
    assert status["zone"] == "Europe/Berlin" and status["time"][-6:] in ("+01:00", "+02:00")
    assert status["output"] == {"name": "alsa:default", "ok": True, "error": None, "underruns": 0}
    assert status["playing"] is None and status["synchronised"] in (True, False)
