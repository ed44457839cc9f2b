"""Run a command, and print its seconds, peak memory in bytes and exit code.

A child's peak starts at its parent's size, so this parent is a process of its own, and tiny.
"""

import os
import sys
import time

if __name__ == "__main__":
    discard_output = [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
    started = time.perf_counter()
    child = os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ, file_actions=discard_output)
    _, status, usage = os.wait4(child, 0)
    seconds = time.perf_counter() - started
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(seconds, peak, os.waitstatus_to_exitcode(status))
