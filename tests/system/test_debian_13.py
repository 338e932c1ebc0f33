"""The package and the project's own tests on Debian 13, which Raspberry Pi OS follows."""

import re

from listening import Recording


def test_the_package_rings_an_alarm_in_its_sandbox(debian_13, sine):
    assert debian_13.sh("cat /etc/debian_version").startswith("13.")
    units = "$(dpkg -L chimed | grep /systemd/system/)"
    assert debian_13.sh(f"systemd-analyze verify --man=no --recursive-errors=yes {units}") == ""
    debian_13.read_token()
    debian_13.configure("output = wav:/var/lib/chimed/heard.wav")
    debian_13.request("PUT", "/v1/sounds/sine", "--data-binary", f"@{sine}")
    debian_13.post("/v1/alarms", sound="sine", **{"in": "1s"})
    Recording(debian_13.root / "var/lib/chimed/heard.wav").wait_for(600)
    debian_13.sh("dpkg --purge chimed")
    assert debian_13.curl("/v1/health")[0] == 0


def run_tests(machine, command):
    """Runs one of ./dev's commands, which must pass and leave no service behind."""
    def services():
        return set(machine.sh(
            "find /etc/systemd -path '*.wants/*'; systemctl list-units --plain --no-legend "
            "--type=service,socket --state=running,listening | cut -d' ' -f1 | "
            "grep -v ^systemd-").split())

    before = services()
    printed = machine.as_pi(f"cd chimed; ./dev {command}")
    assert re.search(r"^\d+ passed", printed, re.M), printed
    assert services() <= before
    return printed


def test_dev_test_passes(debian_13):
    assert "100% tests passed" in run_tests(debian_13, "test")
    assert debian_13.unit("UnitFileState", "mosquitto") == "disabled"


def test_the_sip_tests_pass(debian_13):
    """They are thorough ones, but each release has another major version of the SIP library."""
    run_tests(debian_13, "thorough-test tests/e2e/sip")
