"""TLS and SASL. They come from the environment alone, since a command line is public."""

import ssl
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from mergepoint.core.errors import MergepointError, excerpt

VARIABLES = "MERGEPOINT_KAFKA_"
"""What the name of each of these settings begins with."""
_PROTOCOLS = ("PLAINTEXT", "SSL", "SASL_PLAINTEXT", "SASL_SSL")
_MECHANISMS = ("SCRAM-SHA-512", "SCRAM-SHA-256", "PLAIN")
_TLS = ("CA_FILE", "CERT_FILE", "KEY_FILE")
_SASL = ("MECHANISM", "USERNAME", "PASSWORD", "PASSWORD_FILE")


@dataclass(frozen=True)
class Security:
    protocol: str = "PLAINTEXT"
    tls: ssl.SSLContext | None = None
    mechanism: str | None = None
    username: str | None = None
    password: str | None = field(default=None, repr=False)

    @classmethod
    def from_environment(cls, environment: Mapping[str, str]) -> Self:
        given = {
            name.removeprefix(VARIABLES): value
            for name, value in environment.items()
            if name.startswith(VARIABLES) and value
        }
        protocol = _one_of(given, "PROTOCOL", _PROTOCOLS)
        has_tls, has_sasl = protocol.endswith("SSL"), protocol.startswith("SASL")
        # A setting that was ignored could leave a user believing that the link is protected.
        used = {"PROTOCOL", *(_TLS if has_tls else ()), *(_SASL if has_sasl else ())}
        if ignored := given.keys() - used:
            raise MergepointError(
                f"{VARIABLES}{min(ignored)} is set, but means nothing with "
                f"{VARIABLES}PROTOCOL={protocol}"
            )
        tls = _tls_context(given) if has_tls else None
        if not has_sasl:
            return cls(protocol, tls)
        password = _password(given)
        if "USERNAME" not in given or not password:
            raise MergepointError(
                f"{protocol} needs {VARIABLES}USERNAME, and {VARIABLES}PASSWORD or "
                f"{VARIABLES}PASSWORD_FILE"
            )
        mechanism = _one_of(given, "MECHANISM", _MECHANISMS)
        return cls(protocol, tls, mechanism, given["USERNAME"], password)

    @property
    def client_options(self) -> dict[str, Any]:
        """For kafka-python."""
        return {
            "security_protocol": self.protocol,
            "ssl_context": self.tls,
            "sasl_mechanism": self.mechanism,
            "sasl_plain_username": self.username,
            "sasl_plain_password": self.password,
        }


def _one_of(given: Mapping[str, str], name: str, choices: tuple[str, ...]) -> str:
    if (value := given.get(name, choices[0]).upper()) not in choices:
        raise MergepointError(
            f"{VARIABLES}{name} must be one of {', '.join(choices)}, not {excerpt(given[name])}"
        )
    return value


def _password(given: Mapping[str, str]) -> str | None:
    if "PASSWORD_FILE" not in given:
        return given.get("PASSWORD")
    if "PASSWORD" in given:
        raise MergepointError(f"set {VARIABLES}PASSWORD or {VARIABLES}PASSWORD_FILE, not both")
    try:
        return Path(given["PASSWORD_FILE"]).read_text(encoding="utf-8-sig").rstrip("\r\n")
    except OSError as error:
        # The message leaves the path out, in case the password itself was put there.
        raise MergepointError(f"cannot read {VARIABLES}PASSWORD_FILE: {error.strerror}") from None
    except UnicodeError:
        raise MergepointError(f"{VARIABLES}PASSWORD_FILE is not UTF-8 text") from None


def _tls_context(given: Mapping[str, str]) -> ssl.SSLContext:
    """It always checks the broker's certificate and name."""
    try:
        context = ssl.create_default_context(cafile=given.get("CA_FILE"))
    except OSError as error:
        raise MergepointError(f"cannot load {VARIABLES}CA_FILE: {error.strerror}") from None
    if "CERT_FILE" in given:
        try:
            # Without an empty password, OpenSSL would prompt for that of an encrypted key.
            context.load_cert_chain(given["CERT_FILE"], given.get("KEY_FILE"), password="")
        except OSError as error:
            raise MergepointError(
                f"cannot load {VARIABLES}CERT_FILE with its key, which must be PEM and not "
                f"encrypted: {error.strerror}"
            ) from None
    elif "KEY_FILE" in given:
        raise MergepointError(f"{VARIABLES}KEY_FILE needs {VARIABLES}CERT_FILE")
    return context
