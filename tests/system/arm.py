"""Cross builds against Debian's ARM libraries, run by qemu-user."""

import os
from dataclasses import dataclass
from pathlib import Path

from harness import ROOT
from rig import SCRATCH, ahead, bootstrap, run

# Debian's name: (the compiler's, QEMU's)
ARCHITECTURES = {"arm64": ("aarch64-linux-gnu", "aarch64"), "armhf": ("arm-linux-gnueabihf", "arm")}
# No test waits for this work until the last, so it gives way to the others.
NICE = ["nice", "-n", "7"]


@dataclass
class CrossBuild:
    folder: Path
    emulator: list


def make_sysroot(architecture):
    root = bootstrap(SCRATCH / f"{architecture}-root", run(ROOT / "dev", "libraries").split(),
                     "--variant=extract", f"--architectures={architecture}")
    # An absolute link would lead out of the sysroot, to the host's libraries.
    for link in run("find", root, "-lname", "/*").splitlines():
        target = f"{root}{os.readlink(link)}"
        os.unlink(link)
        os.symlink(os.path.relpath(target, os.path.dirname(link)), link)
    return root


@ahead
def cross_build(architecture):
    triplet, processor = ARCHITECTURES[architecture]
    root, folder = make_sysroot(architecture), SCRATCH / f"{architecture}-build"
    emulator = [f"qemu-{processor}", "-L", str(root)]
    settings = {"CMAKE_SYSTEM_NAME": "Linux", "CMAKE_SYSTEM_PROCESSOR": processor,
                "CMAKE_C_COMPILER": f"{triplet}-gcc", "CMAKE_SYSROOT": root,
                "CMAKE_FIND_ROOT_PATH_MODE_PROGRAM": "NEVER",
                "CMAKE_CROSSCOMPILING_EMULATOR": ";".join(emulator),
                "CMAKE_C_FLAGS_RELWITHDEBINFO": "-O2",  # debugging data only takes time
                "CHIMED_TESTS": "ON", "CHIMED_WERROR": "ON"}
    search = {"PKG_CONFIG_SYSROOT_DIR": str(root),
              "PKG_CONFIG_LIBDIR": f"{root}/usr/lib/{triplet}/pkgconfig:{root}/usr/share/pkgconfig"}
    run("cmake", "-S", ROOT, "-B", folder, *(f"-D{key}={value}" for key, value in settings.items()),
        env=os.environ | search)
    run(*NICE, "cmake", "--build", folder, "--parallel", os.cpu_count())
    return CrossBuild(folder, emulator)


@ahead
def unit_test_report(architecture):
    return run(*NICE, "ctest", "--test-dir", cross_build(architecture).folder, "--parallel",
               os.cpu_count(), "--output-on-failure", "--no-tests=error")
