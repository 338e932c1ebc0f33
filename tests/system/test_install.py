"""From a clone on a fresh machine to a daemon that another machine can reach."""

import re

from container import APT
from harness import ROOT
from listening import Recording
from machine import ADDRESS, eventually


def test_dev_install_tells_how_to_reach_a_service_that_starts_at_boot(builder):
    builder.token = builder.as_pi(re.search(r"sudo cat \S+", builder.printed)[0])
    assert builder.token not in builder.printed
    assert "curl -u :TOKEN http://builder.local:8254/v1/ring" in builder.printed
    assert ADDRESS in builder.printed
    assert builder.succeeds("espeak-ng --version")
    assert builder.post("/v1/ring", rings=1)["id"]
    builder.shut_down()
    builder.boot()
    assert builder.get("/v1/status")["version"]


def test_dev_install_again_keeps_the_token_and_the_configuration(builder):
    builder.read_token()
    builder.configure("output = null")
    pid = builder.unit("MainPID")
    assert "Its status: Idle" in builder.as_pi("chimed/dev install")
    assert builder.unit("MainPID") != pid
    assert builder.get("/v1/status")["output"]["name"] == "null"


def test_the_curl_commands_of_the_manual_work(builder):
    builder.read_token()
    builder.configure("output = null")
    alarm = builder.request("PUT", "/v1/alarms/work", at="7:30", days="daily")
    lines = re.findall(r"^(?:TOKEN=|curl ).*", (ROOT / "docs/pi.md").read_text(), re.M)
    assert '"done"' in builder.as_pi("\n".join(lines).replace("curl ", "curl -f "))
    assert alarm["id"] in builder.as_pi("cat chimed-backup.json")


def test_speech_works_in_the_sandbox(builder):
    builder.read_token()
    builder.configure("output = wav:/var/lib/chimed/heard.wav")
    playback = builder.post("/v1/say", say="Good morning", wait=True)
    assert playback["state"] == "done" and playback["duration_ms"] > 500


def test_the_mqtt_bridge_is_off_until_configured_and_then_works_in_its_sandbox(builder):
    assert builder.unit("UnitFileState", "chime-mqtt") == "disabled"
    assert builder.unit("ActiveState", "chime-mqtt") == "inactive"
    builder.configure("output = wav:/var/lib/chimed/bridged.wav")
    builder.sh(f"{APT} install mosquitto mosquitto-clients")
    builder.sh("printf 'broker = mqtt://localhost\\nname = hall\\n' >>/etc/chimed/mqtt.conf; "
               "systemctl enable --now chime-mqtt")
    speaker = Recording(builder.root / "var/lib/chimed/bridged.wav")

    def heard():
        builder.sh("""mosquitto_pub -t chime/hall/tone -m '{"hz": 700, "key": "test"}'""")
        return speaker.seconds_of(700)

    eventually(heard, "a tone sent through the broker")
    pid = builder.unit("MainPID", "chime-mqtt")
    builder.sh("dpkg -i /home/pi/chimed/build/*.deb")
    assert builder.unit("MainPID", "chime-mqtt") not in (pid, "0")


def test_cmake_install_works_with_the_checkout_deleted(builder, sine):
    builder.sh("dpkg --purge chimed")
    assert builder.sh("find /etc /run/systemd/units -name '*chime*'") == ""
    builder.as_pi("sudo cmake --install chimed/build; sudo rm chimed/build/install_manifest.txt; "
                  "cmake --install chimed/build --prefix $PWD/own; rm -rf chimed")

    builder.sh("/usr/local/libexec/chimed/setup; systemctl enable --now chimed")
    builder.read_token()
    builder.configure("output = wav:/var/lib/chimed/heard.wav")
    builder.request("PUT", "/v1/sounds/sine", "--data-binary", f"@{sine}")
    builder.post("/v1/play", sound="sine", wait=True)
    Recording(builder.root / "var/lib/chimed/heard.wav").wait_for(600)
    assert builder.sh("readlink /proc/$(systemctl show --value -p MainPID chimed)/exe") == (
        "/usr/local/bin/chimed")

    builder.sh("systemctl disable --now chimed; rm -r /usr/local/bin/* /usr/local/libexec")
    builder.as_pi("own/bin/chimed --listen '*:8254' --no-auth --output wav:own.wav >log 2>&1 &")
    builder.wait_until_serving()
    builder.request("PUT", "/v1/sounds/sine", "--data-binary", f"@{sine}")
    builder.post("/v1/play", sound="sine", wait=True)
    Recording(builder.root / "home/pi/own.wav").wait_for(600)
