"""The OpenAPI file is served, and the check that every other test leans on can fail."""

import shutil
import subprocess
from pathlib import Path

import pytest
from jsonschema import ValidationError

from contract import DOCUMENT, check_reply


def test_the_document_is_served(shared_chimed):
    assert shared_chimed.get("/openapi.json").ok() == DOCUMENT


@pytest.mark.parametrize("old, new", [
    (b'"ticks"', b'"tocks"'), (b"{", b'{"extra":1,'), (b'"midnight":', b'"midnight":1,"hz":')])
def test_a_reply_that_strays_is_caught(shared_chimed, old, new):
    reply = shared_chimed.get("/v1/ticks")
    reply.body = reply.body.replace(old, new)
    with pytest.raises(ValidationError):
        check_reply("GET", "/v1/ticks", reply)


def test_a_default_is_stated_in_words():
    volume = DOCUMENT["components"]["schemas"]["Style"]["properties"]["volume"]
    assert "default" not in volume and volume["description"].endswith("Default: 100.")


@pytest.mark.thorough
@pytest.mark.unsanitized
def test_a_generated_client_type_checks(shared_chimed, tmp_path):
    folder = shutil.copytree(Path(__file__).parent / "typed_client", tmp_path / "client")
    (folder / "openapi.json").write_bytes(shared_chimed.get("/openapi.json").body)
    for command in [
            "npm ci --ignore-scripts --no-audit --no-fund --prefer-offline",
            "node_modules/.bin/openapi-typescript openapi.json -o chimed.d.ts",
            "node_modules/.bin/tsc --noEmit --strict --skipLibCheck --module nodenext client.ts"]:
        done = subprocess.run(command.split(), cwd=folder, capture_output=True, text=True,
                              timeout=600)
        assert done.returncode == 0, done.stdout + done.stderr
