"""How one server is set up."""

from dataclasses import dataclass
from ipaddress import ip_address
from urllib.parse import urlsplit

from domain.errors import UsageError

MIB = 2**20


def host_name(authority: str) -> str:
    """The name in `name:port`, in lower case; blank if it is malformed."""
    try:
        parts = urlsplit(f"//{authority}")
        _ = parts.port
    except ValueError:
        return ""
    return (parts.hostname or "") if parts.netloc == authority and "@" not in authority else ""


def is_loopback(name: str) -> bool:
    try:
        return ip_address(name).is_loopback
    except ValueError:
        return name.lower() == "localhost"


@dataclass(frozen=True)
class Settings:
    db: str | None = None
    user: str | None = None  # who events record while there are no tokens
    host: str = "127.0.0.1"
    public_names: tuple[str, ...] = ()
    max_upload_mib: int = 512
    patience: float = 0.25  # seconds that a page waits for a part that has to settle a day in memory

    def __post_init__(self) -> None:
        for name in self.public_names:
            if not host_name(name):
                raise UsageError(f"{name!r} is not a host name. Write it as ledger.example.com.")

    @property
    def exposed(self) -> bool:
        """Other machines can reach it, so it never answers without a token."""
        return bool(self.public_names) or not is_loopback(self.host)

    def answers_to(self, authority: str) -> bool:
        name = host_name(authority)
        if is_loopback(name) or name in map(host_name, self.public_names):
            return True
        # With no list of names, tokens are the guard: a browser keeps its sign-in from any other name.
        return bool(name) and self.exposed and not self.public_names
