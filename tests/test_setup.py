"""The Makefile's set-up, on a small project whose packages come from an index in a folder."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from scripts import install
from scripts.pip_settings import install_settings, unknown_to_uv, uv_environment
from scripts.supported import Host, refusal, this_host
from tests.conftest import ROOT

DEBIAN = Host("Linux", "2.36", "x86_64", 64, "CPython", "3.11.2")
UV = Path(sys.executable).with_name("uv")
PROJECT = """
[build-system]
requires = []
build-backend = "backend"
backend-path = ["."]
"""
BACKEND = """
import shutil

def build_editable(folder, config_settings=None, metadata_directory=None):
    shutil.copy("mergepoint-1-py3-none-any.whl", folder)
    return "mergepoint-1-py3-none-any.whl"
"""


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"python": "3.14.9", "processor": "aarch64", "system_version": "2.28"},
        {"system": "Darwin", "system_version": "14.0", "processor": "arm64"},
        {"system": "Darwin", "system_version": "13.6.1"},
    ],
)
def test_a_supported_host_is_accepted(changes):
    assert refusal(DEBIAN._replace(**changes)) == refusal(this_host()) == ""


@pytest.mark.parametrize(
    ("changes", "cause", "cure"),
    [
        ({"python": "3.9.6"}, "3.9.6", "PYTHON="),
        ({"python": "3.15.0"}, "3.15.0", "PYTHON="),
        ({"implementation": "PyPy"}, "PyPy", "PYTHON="),
        ({"system": "Windows"}, "Windows", "WSL"),
        ({"system_version": ""}, "musl", "Docker"),
        ({"system_version": "2.17"}, "2.17", "Docker"),
        ({"processor": "aarch64", "bits": 32}, "32-bit", "Use a 64-bit system"),
        ({"system": "Darwin", "system_version": "13.6", "processor": "arm64"}, "13.6", "Update"),
    ],
)
def test_any_other_host_is_refused_with_the_cause_and_the_cure(changes, cause, cure):
    text = refusal(DEBIAN._replace(**changes))
    assert cause in text
    assert cure in text


def test_a_python_without_pip_or_ensurepip_is_told_the_package(tmp_path, monkeypatch):
    for name in ("pip", "ensurepip"):
        (tmp_path / f"{name}.py").write_text("raise ImportError")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with pytest.raises(SystemExit, match=r"apt-get install python3\.\d+-venv"):
        install.install(install.Level.DEMO)


def test_uv_gets_the_settings_that_pip_install_would_obey():
    settings = install_settings(
        ":env:.cert='/etc/firm.pem'\n"
        "download.no-index='true'\n"
        "global.cert='/etc/old.pem'\n"
        "global.find-links='\\n/one\\n/two'\n"
        "global.index-url='file:///global'\n"
        "install.index-url='file:///a=b'\n"
    )
    environment = uv_environment(settings, {"SSL_CERT_FILE": "/etc/system.pem"})
    assert unknown_to_uv(settings) == []
    assert environment["SSL_CERT_FILE"] == "/etc/firm.pem"
    assert environment["UV_FIND_LINKS"] == "/one,/two"
    assert environment["UV_INDEX_URL"] == "file:///a=b"


def write_wheel(folder, name, version="1", requires="", script=None):
    folder.mkdir(parents=True, exist_ok=True)
    info, path = f"{name}-{version}.dist-info", folder / f"{name}-{version}-py3-none-any.whl"
    files = {
        f"module_of_{name}.py": f"VERSION = {version}",
        f"{info}/METADATA": f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n{requires}",
        f"{info}/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
    }
    if script:
        files[f"{name}-{version}.data/scripts/{name}"] = script
    files[f"{info}/RECORD"] = "".join(f"{file},,\n" for file in [*files, f"{info}/RECORD"])
    with zipfile.ZipFile(path, "w") as wheel:
        for file, text in files.items():
            member = zipfile.ZipInfo(file)
            member.external_attr = 0o100755 << 16
            wheel.writestr(member, text)
    with (folder / "index.html").open("a") as page:
        page.write(f'<a href="{path.name}">{path.name}</a>')


class Checkout:
    def __init__(self, folder):
        self.root, self.index = folder / "a checkout", folder / "index"
        shutil.copytree(ROOT / "scripts", self.root / "scripts")
        shutil.copy(ROOT / "Makefile", self.root)
        (self.root / "pyproject.toml").write_text(PROJECT)
        (self.root / "backend.py").write_text(BACKEND)
        (self.root / "constraints.txt").write_text("numpy==1")
        needs = ("numpy", "pyarrow", "ruff; extra == 'dev'")
        requires = "Provides-Extra: dev\n" + "".join(f"Requires-Dist: {n}\n" for n in needs)
        write_wheel(self.root, "mergepoint", requires=requires, script="#!/bin/sh")
        for name in ("numpy", "pyarrow", "ruff", "pip"):
            write_wheel(self.index / name, name)
        write_wheel(self.index / "numpy", "numpy", "2")
        write_wheel(self.index / "uv", "uv", script=f'#!/bin/sh\nexec "{UV}" --offline "$@"')
        self.environment = {
            "PATH": os.environ["PATH"],
            "HOME": str(folder),
            "PIP_CONFIG_FILE": os.devnull,
            "PIP_INDEX_URL": self.index.as_uri(),
        }

    def make(self, target):
        command = ["make", target, f"PYTHON={install.BASE_PYTHON}"]
        done = subprocess.run(
            command, cwd=self.root, env=self.environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stderr

    def installed(self, pattern):
        return list(self.root.glob(f".venv/lib/*/site-packages/{pattern}"))

    def installer(self, name):
        return self.installed(f"{name}-*/INSTALLER")[0].read_text().strip()


@pytest.fixture
def checkout(tmp_path):
    return Checkout(tmp_path)


needs_uv = pytest.mark.skipif(not UV.exists(), reason="uv is not in this environment")


@needs_uv
def test_the_demo_installs_its_share_once_and_a_later_install_the_rest(checkout):
    checkout.make("demo")
    assert checkout.installer("numpy") == "uv"
    assert not checkout.installed("pyarrow*") + checkout.installed("ruff*")
    assert checkout.make("demo") == ""
    (checkout.root / "constraints.txt").write_text("numpy==2")
    checkout.make("install")
    assert all(checkout.installed(name) for name in ("numpy-2*", "pyarrow-1*", "ruff-1*"))
    assert checkout.make("demo") == ""


@needs_uv
def test_a_damaged_environment_mends_itself_and_keeps_what_the_user_added(checkout):
    (checkout.root / ".venv" / "bin").mkdir(parents=True)
    (checkout.root / ".venv" / "bin" / "python").symlink_to("a Python that is gone")
    checkout.make("demo")
    [module] = checkout.installed("module_of_numpy.py")
    module.with_name("added.py").touch()
    module.unlink()
    checkout.installed("numpy-1*/METADATA")[0].unlink()
    checkout.make("demo")
    assert module.read_text() == "VERSION = 1"
    checkout.root = checkout.root.rename(checkout.root.with_name("moved"))
    checkout.make("demo")
    assert "moved" in (checkout.root / ".venv" / "bin" / "activate").read_text()
    assert checkout.installed("added.py")


def test_pip_takes_over_for_a_setting_that_uv_would_not_obey(checkout):
    checkout.environment["PIP_PREFER_BINARY"] = "1"
    assert "prefer-binary" in checkout.make("demo")
    assert checkout.installer("numpy") == "pip"


def test_pip_takes_over_where_the_index_has_no_uv(checkout):
    shutil.rmtree(checkout.index / "uv")
    assert "Trying pip" in checkout.make("demo")
    assert checkout.installer("numpy") == "pip"
