"""Finished one-offs are cleared away a day later, a few at a time, whatever else goes on."""

import time

import pytest

from alarm_helpers import SteppedClock, alarms
from harness import wait_until


# They go 64 at a time, so with these steps each turn of the clearing meets an edit.
@pytest.mark.parametrize("number", range(0, 600, 60))
def test_an_edit_may_meet_an_alarm_that_is_being_cleared_away(chimed, number):
    finished = [{"id": f"{n:03}", "named": False, "at": f"@{int(time.time()) - 3600}"}
                for n in range(600)]
    chimed.put("/v1/backup", chimed.get("/v1/backup").ok() | {"alarms": finished}).ok()
    wait_until(lambda: all(alarm["state"] == "done" for alarm in alarms(chimed)), "all to be done")
    # After a restart they go in the order of their ids.
    clock = SteppedClock(chimed)
    clock.set_ahead(2 * 86400)
    reply = chimed.patch(f"/v1/alarms/{number:03}", label="late")
    assert reply.status == 404 or reply.ok()["label"] == "late"
    wait_until(lambda: len(alarms(chimed)) <= 1, "the rest to be cleared away")
