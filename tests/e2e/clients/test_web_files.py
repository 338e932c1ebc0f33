"""How the web page's files are served."""

import re

from harness import ROOT

WEB = ROOT / "clients" / "web"
FOR_CHECKERS_ONLY = {"eslint.config.js", "types.js"}
TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml",
         ".html": "text/html", ".png": "image/png", ".webmanifest": "application/manifest+json"}
FILES = {"/" if file.name == "index.html" else f"/web/{file.name}": file for file in WEB.iterdir()
         if file.suffix in TYPES and file.name not in FOR_CHECKERS_ONLY}


def test_every_file_is_built_in_and_needs_no_token(launch):
    chimed = launch(token="secret")
    chimed.token = None
    chimed.get("/v1/status").problem(401)
    assert "/web/main.js" in FILES
    for path, file in FILES.items():
        reply = chimed.get(path)
        assert (reply.status, reply.body) == (200, file.read_bytes()), path
        assert reply.headers.get_content_type() == TYPES[file.suffix]
        assert reply.headers["X-Content-Type-Options"] == "nosniff"


def test_the_policy_allows_nothing_inline_or_foreign(shared_chimed):
    header = shared_chimed.get("/").headers["Content-Security-Policy"]
    policy = {name: values for name, *values in map(str.split, header.split(";"))}
    for name in "default-src", "base-uri", "form-action", "frame-ancestors":
        assert policy.pop(name) == ["'none'"]
    assert policy.pop("require-trusted-types-for") == ["'script'"]
    assert policy.pop("media-src") == ["blob:"]
    assert all(values == ["'self'"] for values in policy.values())


def test_a_current_copy_is_not_sent_again(shared_chimed):
    page, script = shared_chimed.get("/"), shared_chimed.get("/web/main.js")
    assert script.headers["Cache-Control"] == "no-cache"
    assert re.fullmatch(r'"\w+"', script.headers["ETag"])

    def revalidate(tag):
        reply = shared_chimed.request("GET", "/web/main.js", None, {"If-None-Match": tag})
        return reply.status, reply.body
    assert revalidate(script.headers["ETag"]) == (304, b"")
    assert revalidate(page.headers["ETag"]) == (200, script.body)


def test_a_query_does_not_matter(shared_chimed):
    reply = shared_chimed.get("/?utm_source=homescreen&%zz")
    assert (reply.status, reply.body) == (200, FILES["/"].read_bytes())


def test_other_files_are_not_served(shared_chimed):
    for name in "package.json", "types.js", "eslint.config.js", "index.html", "..%2Fmain.js":
        assert "no file" in shared_chimed.get(f"/web/{name}").problem(404)["detail"]
