"""The tokens of browsers that gave the password. All processes agree on them, also after a restart."""

import logging
import os
import secrets
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from itsdangerous import BadData, TimestampSigner

from simulator.errors import InputError

log = logging.getLogger("epipeak.access")

VALID_SECONDS = 30 * 86_400
SECRET_BYTES = 32


def _server_secret(path: Path) -> bytes:
    """Made once and shared by all processes, so that a sign-in outlives a restart."""
    try:
        if not path.exists():
            with tempfile.NamedTemporaryFile(dir=path.parent) as file:
                file.write(secrets.token_bytes(SECRET_BYTES))
                file.flush()
                os.fsync(file.fileno())
                try:
                    os.link(file.name, path)
                except FileExistsError:
                    log.debug("another process made the secret first")
        secret = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot use {path}: {error.strerror}", "--data-dir") from None
    if len(secret) < SECRET_BYTES:
        raise InputError(f"{path} is damaged; delete it, and everyone signs in again", "--data-dir")
    return secret


class SignIns:
    def __init__(self, data_dir: Path, password_digest: bytes) -> None:
        # Salted with the password, so that changing it signs everyone out.
        self._signer = TimestampSigner(_server_secret(data_dir / "secret"), salt=password_digest)
        # An empty file for each token. Not in the job registry, which may be thrown away.
        self._signed_out = data_dir / "signed-out"

    def begin(self) -> str:
        """Return a new token."""
        return self._signer.sign(secrets.token_hex(8)).decode()

    def _mark(self, token: str) -> Path | None:
        """The file that exists once this token is signed out. None for a token that is forged or too old."""
        try:
            return self._signed_out / self._signer.unsign(token, max_age=VALID_SECONDS).hex()
        except BadData:
            return None

    def is_valid(self, token: str) -> bool:
        mark = self._mark(token)
        return mark is not None and not mark.exists()

    def end(self, token: str) -> None:
        """Sign out every copy of the token. Raises `OSError` if that cannot be recorded."""
        if mark := self._mark(token):
            self._signed_out.mkdir(exist_ok=True)
            mark.touch()
            for old in self._signed_out.iterdir():
                with suppress(OSError):
                    if time.time() - old.stat().st_mtime > VALID_SECONDS:
                        old.unlink()
