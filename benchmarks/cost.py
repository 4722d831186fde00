"""What a whole command costs, with all the processes that it starts."""

import os
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from typing import NamedTuple

import psutil

_SAMPLE_S = 0.1


class Cost(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_mb: float
    """The most that was resident in all processes together. Shared libraries count in each."""
    printed: str


def cost_of(command, environment=None):
    """Exits with what the command said, if it fails."""
    ended, samples_mb = threading.Event(), [0.0]

    def sample(root):
        while not ended.wait(_SAMPLE_S):
            with suppress(psutil.Error):
                family = [root, *root.children(recursive=True)]
                samples_mb.append(sum(member.memory_info().rss for member in family) / 1e6)

    with tempfile.TemporaryFile("w+", encoding="utf-8") as output:
        words, started = [str(word) for word in command], time.perf_counter()
        process = subprocess.Popen(words, stdout=output, stderr=output, env=environment)
        threading.Thread(target=sample, args=(psutil.Process(process.pid),), daemon=True).start()
        _, process.returncode, used = os.wait4(process.pid, 0)
        wall_s = time.perf_counter() - started
        ended.set()
        output.seek(0)
        printed = output.read()
    if process.returncode:
        sys.exit(f"{' '.join(words)} failed:\n{printed[-2000:]}")
    return Cost(wall_s, used.ru_utime + used.ru_stime, max(samples_mb), printed)
