"""Who is acting, as far as the server can tell."""

import getpass
import os
from dataclasses import dataclass
from typing import Self


@dataclass(frozen=True)
class Person:
    name: str | None = None  # from a trusted proxy, or an account on this machine
    browser: str | None = None  # a digest of the random cookie that tells browsers apart
    address: str | None = None
    is_admin: bool = False
    is_at_command_line: bool = False

    @classmethod
    def at_command_line(cls) -> Self:
        """Whoever can write to the data directory is an administrator."""
        try:
            account = os.environ.get("SUDO_USER") or getpass.getuser()
        except (KeyError, OSError):  # a container's user may have no name
            account = None
        return cls(account, address="command line", is_admin=True, is_at_command_line=True)

    def is_author(self, author: str | None, browser: str | None) -> bool:
        """Of a save with this author and browser. A name counts alone, since people may share a browser."""
        if author:
            return author == self.name
        return browser is not None and browser == self.browser
