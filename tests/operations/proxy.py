"""A private nginx with TLS, run on the configuration that we ship."""

import os
import shutil
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from tests.installations import ROOT
from tests.samples import unavailable
from tests.services import Service, open_folder

_MAIN = """
daemon off; master_process off; pid {folder}/pid; error_log stderr;
events {{}}
http {{ {temporary} include {folder}/site.conf; }}
"""


def _certify(folder):
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name = x509.Name.from_rfc4514_string("CN=localhost")
    day = timedelta(days=1)
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
        .add_extension(x509.SubjectAlternativeName([x509.DNSName("localhost")]), critical=False)
        .sign(key, hashes.SHA256())
    )
    pem = serialization.Encoding.PEM
    (folder / "fullchain.pem").write_bytes(certificate.public_bytes(pem))
    (folder / "privkey.pem").write_bytes(
        key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    )


@contextmanager
def nginx(*, http, https, web):
    """Only the addresses and the folders differ from deploy/nginx.conf."""
    program = shutil.which("nginx", path=f"{os.environ['PATH']}:/usr/sbin")
    if not program:
        unavailable("nginx is not installed")
    with open_folder() as folder:
        site = (ROOT / "deploy/nginx.conf").read_text()
        for shipped, private in {
            "listen 80;": f"listen 127.0.0.1:{http};",
            "listen 443 ": f"listen 127.0.0.1:{https} ",
            "web:8000": f"127.0.0.1:{web}",
            "/etc/nginx/tls": str(folder),
            "/var/log/nginx": str(folder),
        }.items():
            assert shipped in site
            site = site.replace(shipped, private)
        kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        temporary = " ".join(f"{kind}_temp_path {folder}/{kind};" for kind in kinds)
        (folder / "site.conf").write_text(site)
        (folder / "nginx.conf").write_text(_MAIN.format(folder=folder, temporary=temporary))
        _certify(folder)
        command = [program, "-e", "stderr", "-p", folder, "-c", folder / "nginx.conf"]
        with Service(command, port=https, folder=folder) as service:
            yield service
