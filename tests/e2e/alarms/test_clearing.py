"""Finished one-offs are cleared away a day later, a few at a time, whatever else goes on."""

import time

from alarm_helpers import SteppedClock, alarms
from harness import wait_until


def test_an_edit_may_meet_an_alarm_that_is_being_cleared_away(chimed):
    clock = SteppedClock(chimed)
    for number in 100, 200, 400:
        clock.set_ahead(0)
        finished = [{"id": str(n), "named": False, "at": f"@{int(time.time()) - 3600}"}
                    for n in range(600)]
        chimed.put("/v1/backup", chimed.get("/v1/backup").ok() | {"alarms": finished}).ok()
        clock.set_ahead(2 * 86400)
        reply = chimed.patch(f"/v1/alarms/{number}", label="late")
        assert reply.status == 404 or reply.ok()["label"] == "late"
        wait_until(lambda: len(alarms(chimed)) <= 1, "the rest to be cleared away")
