"""Real brokers on loopback, and certificates for them."""

import datetime
import getpass
import socket
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from benchmarks.rigs.needs import program
from pulseband.link.broker import embedded


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)


def _answers(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def mosquitto(port=0, login=None, tls=None):
    """Gives its port. `tls` is (port, certificate, key), for a second listener."""
    port = port or free_port()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        lines = [f"user {getpass.getuser()}", "set_tcp_nodelay true", f"listener {port} 127.0.0.1"]
        if login:
            (folder / "users").write_text(":".join(login) + "\n")
            hashing = [program("mosquitto_passwd"), "-U", folder / "users"]
            subprocess.run(hashing, check=True, capture_output=True)
        lines.append(f"password_file {folder}/users" if login else "allow_anonymous true")
        if tls:
            (folder / "cert").write_text(tls[1])
            (folder / "key").write_text(tls[2])
            lines += [f"listener {tls[0]} 127.0.0.1", f"certfile {folder}/cert"]
            lines.append(f"keyfile {folder}/key")
        (folder / "conf").write_text("\n".join(lines) + "\n")
        command = [program("mosquitto"), "-c", folder / "conf"]
        with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
            try:
                wait_until(lambda: process.poll() is not None or _answers(port))
                assert process.poll() is None, "mosquitto did not start"
                yield port
            finally:
                process.kill()


BROKERS = {"amqtt": embedded, "mosquitto": mosquitto}


class Authority:
    def __init__(self):
        self._key = ec.generate_private_key(ec.SECP256R1())
        self.pem = self._sign("Test root", self._key, -30, x509.BasicConstraints(True, None))

    def issue(self, host, from_day=-1):
        """A certificate that is good for 90 days, and its key."""
        key = ec.generate_private_key(ec.SECP256R1())
        names = x509.SubjectAlternativeName([x509.DNSName(host)])
        private = key.private_bytes(
            serialization.Encoding.PEM,
            serialization.PrivateFormat.PKCS8,
            serialization.NoEncryption(),
        )
        return self._sign(host, key, from_day, names), private.decode()

    def _sign(self, name, key, from_day, extension):
        start = datetime.datetime.now(datetime.UTC) + datetime.timedelta(days=from_day)
        builder = x509.CertificateBuilder(
            x509.Name.from_rfc4514_string("CN=Test root"),
            x509.Name.from_rfc4514_string(f"CN={name}"),
            key.public_key(),
            x509.random_serial_number(),
            start,
            start + datetime.timedelta(days=90),
        )
        certificate = builder.add_extension(extension, False).sign(self._key, hashes.SHA256())
        return certificate.public_bytes(serialization.Encoding.PEM).decode()
