"""PipeWire and PulseAudio as plain processes, each with one sink that leads nowhere.

They are unpacked into a folder and not installed: their packages conflict, start with every login,
and make themselves ALSA's default device.
"""

import os
import re
import shutil
import subprocess
from contextlib import ExitStack, suppress

import numpy as np

from harness import PATIENCE_S, wait_until

PIPEWIRE_CONF = """
context.properties = {{ support.dbus = false, default.clock.min-quantum = {quantum} }}
context.objects = [{{ factory = adapter, args = {{
    factory.name = support.null-audio-sink, node.name = speaker, media.class = Audio/Sink,
    audio.position = [ MONO ] }} }}]
"""


def output_of(*command, **options):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, **options).stdout


def hurry():
    """The priority that a desktop gives its sound server, so that a busy machine leaves no gaps."""
    with suppress(PermissionError):
        os.setpriority(os.PRIO_PROCESS, 0, -11)


def unpack(root, *packages):
    """These packages, and whatever they need that this machine lacks."""
    plan = output_of("apt-get", "-s", "--no-install-recommends", "install", *packages)
    output_of("apt-get", "-qq", "-o", "APT::Sandbox::User=root", "download",
              *{*packages, *re.findall(r"^Inst (\S+)", plan, re.M)}, cwd=root)
    for deb in root.glob("*.deb"):
        output_of("dpkg-deb", "-x", deb, root)
        deb.unlink()
    return root


class Server(ExitStack):
    """`env` leads a program to this server, and ALSA's default device with it."""

    def __init__(self, root, folder):
        super().__init__()
        self.root, self.folder = root, folder
        self.lib = next(root.glob("usr/lib/*/alsa-lib")).parent
        (folder / "asound.conf").write_text(f"""
            pcm_type.{self.PLUGIN}.lib "{self.lib}/alsa-lib/libasound_module_pcm_{self.PLUGIN}.so"
            pcm.default.type {self.PLUGIN}
        """)
        self.env = {name: str(value) for name, value in {
            "PATH": f"{root}/usr/bin:{os.defpath}",
            "LD_LIBRARY_PATH": f"{self.lib}:{self.lib}/pulseaudio",
            "HOME": folder, "XDG_RUNTIME_DIR": folder, "XDG_CONFIG_HOME": folder,
            "XDG_STATE_HOME": folder, "ALSA_CONFIG_PATH": folder / "asound.conf",
            "DBUS_SESSION_BUS_ADDRESS": f"unix:path={folder}/none",
            "DBUS_SYSTEM_BUS_ADDRESS": f"unix:path={folder}/none", **self.settings()}.items()}

    def spawn(self, *command, **options):
        process = subprocess.Popen(command, env=self.env, preexec_fn=hurry, **options)
        self.enter_context(process)
        self.callback(process.kill)
        return process

    def ask(self, *command):
        return output_of(*command, env=self.env, timeout=PATIENCE_S)

    def record(self, *command):
        with open(self.folder / "heard", "wb") as file:
            self.spawn(*command, stdout=file)
        wait_until(lambda: len(self.samples()), "the recorder")

    def samples(self):
        """All that the sink has played, scaled to -1..1."""
        return np.fromfile(self.folder / "heard", "<i2") / 32768


class PulseAudio(Server):
    PLUGIN = "pulse"
    PACKAGES = ["pulseaudio", "pulseaudio-utils", "libpulse0", "libasound2-plugins"]

    def settings(self):
        return {"PULSE_SERVER": f"unix:{self.folder}/pulse/native"}

    def start(self):
        modules = next(self.root.glob("usr/lib/**/module-null-sink.so")).parent
        self.env["LD_LIBRARY_PATH"] += f":{modules}"
        self.spawn("pulseaudio", "-n", "-p", modules, "--exit-idle-time=-1", "--realtime=no",
                   "--high-priority=no", "-L", "module-null-sink sink_name=speaker rate=48000 "
                   "channels=1 norewinds=1", "-L", "module-native-protocol-unix")
        wait_until((self.folder / "pulse/native").exists, "PulseAudio")
        self.record("parec", "-d", "speaker.monitor", "--rate=48000", "--channels=1",
                    "--latency-msec=50")
        return self

    def suspend(self, on=True):
        self.ask("pactl", "suspend-sink", "speaker", str(int(on)))


class PipeWire(Server):
    PLUGIN = "pipewire"
    PACKAGES = ["pipewire-alsa", "pipewire-bin", "libpipewire-0.3-modules", "libspa-0.2-modules",
                "wireplumber"]

    def settings(self):
        return {"PIPEWIRE_RUNTIME_DIR": self.folder, "PIPEWIRE_REMOTE": "pipewire-0",
                "PIPEWIRE_NODE": "speaker", "PIPEWIRE_MODULE_DIR": self.lib / "pipewire-0.3",
                "SPA_PLUGIN_DIR": self.lib / "spa-0.2",
                "PIPEWIRE_CONFIG_DIR": self.folder / "pipewire"}

    def __init__(self, root, folder):
        super().__init__(root, folder)
        shutil.copytree(root / "usr/share/pipewire", folder / "pipewire")

    def start(self, quantum):
        """`quantum` is the least to which a client can bring it."""
        settings = self.folder / "pipewire/pipewire.conf.d/test.conf"
        settings.parent.mkdir(exist_ok=True)
        settings.write_text(PIPEWIRE_CONF.format(quantum=quantum))
        self.spawn("pipewire")
        wait_until((self.folder / "pipewire-0").exists, "PipeWire")
        share = self.root / "usr/share/wireplumber"
        self.env |= {"WIREPLUMBER_CONFIG_DIR": str(share), "WIREPLUMBER_DATA_DIR": str(share),
                     "WIREPLUMBER_MODULE_DIR": str(next(self.lib.glob("wireplumber-*")))}
        # Its policy alone, which links streams to the sink and looks for no real device.
        old = (share / "policy.conf").exists()
        self.spawn("wireplumber", *(["-c", share / "policy.conf"] if old else ["-p", "policy"]))
        wait_until(lambda: "WirePlumber" in self.ask("pw-cli", "ls", "Client"), "WirePlumber")
        self.record("pw-record", "--target", "speaker", "-P", "stream.capture.sink=true",
                    "--rate", "48000", "--channels", "1", *([] if old else ["--raw"]), "-")
        return self
