"""Claims the board's folder and port. This loads quickly, so that the address can be printed at once."""

import os
import re
import secrets
import socket
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import filelock
import platformdirs
from attrs import frozen

from shopdsl.errors import InputError, option

USUAL_PORT = 8765


@frozen
class Address:
    """Where a board keeps its files, and the socket on which it listens."""

    folder: Path
    listener: socket.socket
    token: str

    @property
    def port(self) -> int:
        return self.listener.getsockname()[1]

    def __str__(self) -> str:
        return f"http://127.0.0.1:{self.port}/{self.token}/"


@contextmanager
def claimed(folder: Path | None, port: int | None) -> Iterator[Address]:
    """Hold a folder and a port. Without a `port`, take the usual one, or any if that is in use."""
    folder = folder or platformdirs.user_data_path("shopdsl") / "board"
    with ExitStack() as held:
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            held.enter_context(filelock.FileLock(folder / "board.lock", timeout=0))
            token = _token(folder / "token")
        except filelock.Timeout:
            raise InputError(
                f"{folder}: another board is using this folder; use its page, stop it, "
                f"or give this one its own with {option('folder')}"
            ) from None
        except OSError as error:
            raise InputError(f"{folder}: cannot hold the board's files: {error.strerror}") from None
        yield Address(folder, held.enter_context(_listener(port)), token)


def _token(path: Path) -> str:
    """Return the folder's token. It lasts, so that bookmarks and other programs outlive a restart."""
    if path.exists() and re.fullmatch(r"[0-9a-f]{32}", token := path.read_text(errors="replace")):
        return token
    token = secrets.token_hex(16)
    with open(path, "w", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
        file.write(token)
    return token


def _listener(port: int | None) -> socket.socket:
    try:
        return socket.create_server(("127.0.0.1", USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return _listener(0)
        cause = os.strerror(error.errno or 0)
        raise InputError(f"port {port} cannot be used: {cause}; choose another, or 0 for any") from None
