"""The OpenAPI file is served, and the check that every other test leans on can fail."""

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
