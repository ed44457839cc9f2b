"""Real pcscd with the vsmartcard-vpcd reader, in namespaces of their own.

vpcd listens on every interface and pcscd's socket has a fixed path. So a rig has a network with
only loopback, an empty /run, no USB devices and its own processes, which all end with it. Rigs
can run side by side, and never meet a pcscd of the user's.

From a test:    run_with_pcscd(command), run_python_with_pcscd(source), or @with_pcscd on the test
From a shell:   python tests/support/pcscd.py COMMAND...
In the rig:     stop_pcscd(), start_pcscd(), restart_pcscd(); Simulator(...).serve_vpcd()
"""

import functools
import os
import shutil
import signal
import socket
import struct
import subprocess
import sys
import textwrap
import time
from pathlib import Path

READER = "Virtual PCD 00 00"  # vpcd also shows a second slot, "Virtual PCD 00 01", on PORT + 1
PORT = 35963
TESTS = Path(__file__).resolve().parents[1]

_RIG = Path("/run/gcc-tag-rig")
_SOCKET = Path("/run/pcscd/pcscd.comm")
_DEADLINE = 15


def in_rig():
    return _RIG.is_dir()


def run_with_pcscd(command, *, timeout=120, env=None, check=True):
    """Run a command in a new rig with pcscd up, and return its CompletedProcess (text).

    `env` adds to the environment. With `check`, a non-zero exit fails with all the output.
    """
    from support.outside import require

    require(not _missing(), _missing())
    path = os.pathsep.join(filter(None, [str(TESTS), os.environ.get("PYTHONPATH")]))
    result = subprocess.run(
        _rig_command(command),
        env={**os.environ, "PYTHONPATH": path, **(env or {})},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=timeout,
    )
    if check and result.returncode:
        raise AssertionError(f"exit {result.returncode} in the rig\n{result.stdout}{result.stderr}")
    return result


def run_python_with_pcscd(source, **options):
    """Run Python source in a new rig. It can import from `support`."""
    return run_with_pcscd([sys.executable, "-c", textwrap.dedent(source)], **options)


def with_pcscd(test):
    """Make a test run in a rig of its own, by way of a nested pytest. That costs about a second."""

    @functools.wraps(test)
    def wrapper(*args, **kwargs):
        from support.outside import require

        if in_rig():
            return test(*args, **kwargs)
        case = os.environ["PYTEST_CURRENT_TEST"].rsplit(" ", 1)[0].split("::", 1)[1]
        node = f"{test.__globals__['__file__']}::{case}"
        command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", node]
        # Any user is root in the rig, and must not meet the real root's temporary folder.
        command.append(f"--basetemp={_RIG / 'pytest'}")
        output = run_with_pcscd(command, env={"PYTEST_ADDOPTS": ""}).stdout
        require("1 passed" in output, f"skipped in the rig:\n{output}")
        return None

    return wrapper


def start_pcscd():
    """Start the rig's pcscd, and return when it takes clients and cards."""
    assert in_rig(), "pcscd is started only inside a rig"
    assert not (_RIG / "pid").exists(), "the rig's pcscd is running already"
    shutil.rmtree(_SOCKET.parent, ignore_errors=True)
    _SOCKET.parent.mkdir()
    command = [_program("pcscd"), "--foreground", "--config", str(_RIG / "readers")]
    if b"--disable-polkit" in subprocess.run([command[0], "--help"], capture_output=True).stdout:
        command.append("--disable-polkit")
    log = [(os.POSIX_SPAWN_OPEN, 1, str(_RIG / "log"), os.O_WRONLY | os.O_CREAT, 0o600)]
    log.append((os.POSIX_SPAWN_DUP2, 1, 2))
    pid = os.posix_spawn(command[0], command, os.environ, file_actions=log, setsid=True)
    (_RIG / "pid").write_text(str(pid))
    # Connecting to vpcd would insert a card, so its listening socket is looked up instead.
    listening = f":{PORT:04X} 00000000:0000 0A"
    _wait(lambda: _SOCKET.exists() and listening in Path("/proc/net/tcp").read_text(), "start")


def stop_pcscd():
    """End the rig's pcscd at once. Any process in the rig may do so."""
    assert in_rig(), "pcscd is stopped only inside a rig"
    pid = int((_RIG / "pid").read_text())
    os.kill(pid, signal.SIGKILL)  # an orderly exit takes over a second
    _wait(lambda: _has_ended(pid), "stop")
    (_RIG / "pid").unlink()
    shutil.rmtree(_SOCKET.parent)


def restart_pcscd():
    stop_pcscd()
    start_pcscd()


def _has_ended(pid):
    try:
        status = Path(f"/proc/{pid}/status").read_text()
    except OSError:
        return True
    return "State:\tZ" in status and "Threads:\t1\n" in status


def _wait(condition, what):
    deadline = time.monotonic() + _DEADLINE
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(f"pcscd did not {what}:\n{(_RIG / 'log').read_text()}")
        time.sleep(0.01)


def _program(name):
    return shutil.which(name) or shutil.which(name, path="/usr/sbin:/sbin")


def _vpcd_library():
    patterns = ("lib*/pcsc/drivers/serial/libifdvpcd.so", "lib/*/pcsc/drivers/serial/libifdvpcd.so")
    return next((path for pattern in patterns for path in Path("/usr").glob(pattern)), None)


def _unshare():
    as_root = [] if os.geteuid() == 0 else ["--map-root-user"]
    return [_program("unshare"), *as_root, "--net", "--pid", "--mount-proc", "--kill-child"]


@functools.cache
def _missing():
    """Why no rig can run here, or an empty string."""
    if sys.platform != "linux":
        return "the pcscd rig needs Linux namespaces"
    for name in ("pcscd", "unshare", "mount"):
        if not _program(name):
            return f"{name} is not installed"
    if not _vpcd_library():
        return "vsmartcard-vpcd is not installed"
    probe = subprocess.run([*_unshare(), "true"], capture_output=True, text=True)
    return f"namespaces are not allowed: {probe.stderr.strip()}" if probe.returncode else ""


def _rig_command(command):
    return [*_unshare(), sys.executable, "-I", __file__, "--as-init", *map(str, command)]


def _be_init(command):
    """Furnish the new namespaces, and run the command. The kernel ends the rest after us."""
    import fcntl

    assert os.getpid() == 1, "--as-init is for the first process of a rig"
    for folder in ("/run", "/dev/bus/usb"):
        if Path(folder).is_dir():
            subprocess.run([_program("mount"), "-n", "-t", "tmpfs", "rig", folder], check=True)
    with socket.socket() as any_socket:
        set_interface_flags, up = 0x8914, 0x1
        fcntl.ioctl(any_socket, set_interface_flags, struct.pack("16sH22x", b"lo", up))
    (_RIG / "readers").mkdir(parents=True)
    (_RIG / "readers" / "vpcd").write_text(
        f'FRIENDLYNAME "Virtual PCD"\nDEVICENAME /dev/null:{PORT:#x}\n'
        f"LIBPATH {_vpcd_library()}\nCHANNELID {PORT:#x}\n"
    )
    os.environ.pop("PCSCLITE_CSOCK_NAME", None)
    start_pcscd()
    status = subprocess.call(command)
    return status if status >= 0 else 128 - status


if __name__ == "__main__":
    if sys.argv[1:2] == ["--as-init"]:
        sys.exit(_be_init(sys.argv[2:]))
    if _missing() or not sys.argv[1:]:
        sys.exit(_missing() or __doc__)
    sys.exit(subprocess.call(_rig_command(sys.argv[1:])))
