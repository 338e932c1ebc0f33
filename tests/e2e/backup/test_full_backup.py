"""The most that can be recorded fits a backup, and neither takes memory to match."""

import filecmp
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

from recorded import audio_file, recording_files, sine


@pytest.mark.thorough
@pytest.mark.unsanitized
def test_an_hour_of_recordings_is_restored(launch, tmp_path):
    source, target = launch(), launch()
    song, backup = tmp_path / "song.wav", tmp_path / "backup.json"
    song.write_bytes(audio_file(np.tile(sine(440, 1), 900)))
    assert source.curl("/v1/sounds/s0", "-T", song)[1]["duration_ms"] == 900000
    for number in range(1, 4):
        source.put(f"/v1/sounds/s{number}", sound="s0").ok()
    connection = source.connect()
    connection.request("GET", "/v1/backup")
    with connection.getresponse() as reply, open(backup, "wb") as file:
        shutil.copyfileobj(reply, file)
    connection.close()
    status, counts = target.curl("/v1/backup", "-T", backup)
    assert (status, counts["sounds"]) == (200, 4)
    [original] = recording_files(source)
    assert [filecmp.cmp(original, copy, False) for copy in recording_files(target)] == [True] * 4
    for daemon in source, target:
        status = Path(f"/proc/{daemon.process.pid}/status").read_text()
        assert int(re.search(r"VmHWM:\s+(\d+)", status)[1]) < 40000
    for path in song, backup, original, *recording_files(target):
        path.unlink()
