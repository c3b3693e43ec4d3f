"""Debian's Prometheus and promtool, unpacked into the cache so that no service is installed.

Run it to download ahead of the tests: python -m tests.support.prometheus
"""

import fcntl
import os
import tempfile
import urllib.request
from pathlib import Path

from prometheus_client.parser import text_string_to_metric_families

from tests.vm.image import output_of


def prometheus_programs():
    """Return the folder that holds `prometheus` and `promtool`."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "mesh-testbed"
    programs = cache / "prometheus"
    cache.mkdir(parents=True, exist_ok=True)
    with (cache / "prometheus.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not programs.exists():
            with tempfile.TemporaryDirectory(dir=cache) as scratch:
                # Later releases have promtool in a package of its own.
                apart = "Depends: promtool" in output_of("apt-cache", "depends", "prometheus")
                output_of("apt-get", "download", "prometheus", *(["promtool"] if apart else []), cwd=scratch)
                for package in Path(scratch).glob("*.deb"):
                    output_of("dpkg-deb", "--extract", package, scratch)
                Path(scratch, "usr/bin").rename(programs)
    return programs


def get(url):
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url, timeout=60) as reply:
        return reply.read().decode()


def samples_in(text):
    """Return each value by its metric's name and its labels' values, sorted by the labels' names."""
    return {
        (sample.name, *(value for _, value in sorted(sample.labels.items()))): sample.value
        for family in text_string_to_metric_families(text)
        for sample in family.samples
    }


if __name__ == "__main__":
    print(prometheus_programs())
