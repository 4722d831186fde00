"""Carries a user's pip settings over to uv, which reads none of them by itself."""

import ast
from collections.abc import Mapping

# The pip settings that uv takes from a variable.
_VARIABLES = {
    "cert": "SSL_CERT_FILE",
    "client-cert": "SSL_CLIENT_CERT",
    "default-timeout": "UV_HTTP_TIMEOUT",
    "extra-index-url": "UV_EXTRA_INDEX_URL",
    "find-links": "UV_FIND_LINKS",
    "index-url": "UV_INDEX_URL",
    "no-cache-dir": "UV_NO_CACHE",
    "proxy": "HTTPS_PROXY",
    "retries": "UV_HTTP_RETRIES",
    "timeout": "UV_HTTP_TIMEOUT",
    "trusted-host": "UV_INSECURE_HOST",
}
# These change neither what is installed in a virtual environment, nor where it comes from.
_WITHOUT_EFFECT = {
    "break-system-packages",
    "cache-dir",
    "config-file",
    "disable-pip-version-check",
    "no-color",
    "no-input",
    "no-python-version-warning",
    "no-warn-script-location",
    "progress-bar",
    "quiet",
    "require-virtualenv",
    "root-user-action",
    "verbose",
}


def install_settings(listing: str) -> dict[str, str]:
    """The settings that `pip install` obeys, from the output of `pip config list`."""
    settings = {}
    for section in ("global.", "install.", ":env:."):  # A later one overrides an earlier one.
        for line in listing.splitlines():
            if line.startswith(section):
                name, _, quoted = line.removeprefix(section).partition("=")
                if value := ast.literal_eval(quoted):
                    settings[name] = value
    return settings


def unknown_to_uv(settings: Mapping[str, str]) -> list[str]:
    return sorted(settings.keys() - _VARIABLES.keys() - _WITHOUT_EFFECT)


def uv_environment(settings: Mapping[str, str], environment: Mapping[str, str]) -> dict[str, str]:
    """`environment` with pip's settings. Unlike arguments, it keeps passwords out of `ps`."""
    carried = {
        _VARIABLES[name]: value.strip() for name, value in settings.items() if name in _VARIABLES
    }
    for name, separator in (("extra-index-url", " "), ("trusted-host", " "), ("find-links", ",")):
        if name in settings:
            carried[_VARIABLES[name]] = separator.join(settings[name].split())
    if "proxy" in settings:
        carried["HTTP_PROXY"] = settings["proxy"]
    if bundle := environment.get("REQUESTS_CA_BUNDLE") or environment.get("CURL_CA_BUNDLE"):
        carried.setdefault("SSL_CERT_FILE", bundle)
    # As pip does, trust the system's certificates, and seek a pinned version in every index.
    like_pip = {"UV_SYSTEM_CERTS": "true", "UV_INDEX_STRATEGY": "unsafe-first-match"}
    for_uv = {name: value for name, value in environment.items() if name.startswith("UV_")}
    return {**like_pip, **environment, **carried, **for_uv}
