"""Access tokens as their readers see them."""

from dataclasses import dataclass
from datetime import datetime
from hashlib import sha256
from typing import Any

from sqlalchemy import Row

from adapters.ledger.base import text
from domain.aggregates.access import Role


@dataclass(frozen=True)
class Token:
    number: int
    name: str
    role: Role
    participant: str | None
    created_at: datetime
    created_by: str
    revoked_at: datetime | None
    revoked_by: str | None


@dataclass(frozen=True)
class NewToken(Token):
    """The ledger keeps only a hash of `secret`, so it cannot be shown again."""

    secret: str


def digest_of(secret: str) -> str:
    return sha256(text(secret).strip().encode()).hexdigest()


def token_of(row: Row[Any]) -> Token:
    created, revoked = datetime.fromisoformat(row.created_at), row.revoked_at
    revoked = revoked and datetime.fromisoformat(revoked)
    return Token(
        row.number, row.name, row.role, row.participant, created, row.created_by, revoked, row.revoked_by
    )
