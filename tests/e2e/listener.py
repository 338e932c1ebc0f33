"""Follows the event stream, and holds each event to the OpenAPI document."""

import json

from contract import check_value


class Listener:
    def __init__(self, chimed, query="", last_id=None):
        self.connection = chimed.connect()
        self.connection.request("GET", "/v1/events" + query,
                                headers={"Last-Event-ID": last_id} if last_id else {})
        self.response = self.connection.getresponse()
        assert self.response.headers["Content-Type"] == "text/event-stream"

    def next(self):
        fields = {}
        while "data" not in fields:
            line = self.response.readline().decode()
            assert line, "the stream ended"
            name, _, value = line.rstrip("\n").partition(": ")
            fields[name] = value
        event = json.loads(fields["data"])
        assert event["type"] == fields["event"]
        if event["type"] != "tick":
            check_value({"$ref": "#/components/schemas/Event"}, event)
        return fields.get("id"), event
