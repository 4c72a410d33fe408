"""Access tokens for the console and the API."""

import secrets
from dataclasses import dataclass
from datetime import datetime
from hashlib import sha256
from typing import Any

from sqlalchemy import Row

from adapters.ledger.base import LedgerBase, text
from adapters.logs import log
from domain.aggregates.access import AccessToken, Role
from domain.errors import NotFound, nearest
from domain.tariffs import get_market, market_names
from projections import tokens as token_model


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


class Access(LedgerBase):
    def create_token(self, name: str, *, role: str, participant: str | None = None) -> NewToken:
        """A token for `name`. From the first one on, every request to the console or API needs one."""
        secret = f"glt_{secrets.token_urlsafe(32)}"
        with self._database.write(self._actor, create=participant is None) as books:
            number = len(token_model.every(books.connection)) + 1
            token = AccessToken.create(
                number, name.strip(), role, participant, sha256=digest_of(secret), actor=self._actor
            )
            if participant is not None:
                known = {one for m in market_names() for one in books.registry(get_market(m)).participants()}
                if participant not in known:
                    raise NotFound(
                        f"No market has a participant {participant!r}. {nearest(participant, known)}"
                    )
            books.save(token)
            stored = token_of(token_model.every(books.connection)[-1])
        log("token created", number=number, role=role)
        return NewToken(**vars(stored), secret=secret)

    def tokens(self) -> list[Token]:
        """Every token, revoked ones too, oldest first."""
        with self._database.read(self._actor) as books:
            return [token_of(row) for row in token_model.every(books.connection)]

    def revoke_token(self, number: int) -> Token:
        """End a token's access, and that of any browser signed in with it."""
        with self._database.write(self._actor) as books:
            token = books.find(AccessToken, AccessToken.id_of(number))
            if token is None:
                raise NotFound(f"There is no token {number}. `gridledger token list` shows their numbers.")
            token.revoke(self._actor)
            books.save(token)
            revoked = token_of(token_model.every(books.connection)[number - 1])
        log("token revoked", number=number)
        return revoked


def token_of(row: Row[Any]) -> Token:
    created, revoked = datetime.fromisoformat(row.created_at), row.revoked_at
    revoked = revoked and datetime.fromisoformat(revoked)
    return Token(
        row.number, row.name, row.role, row.participant, created, row.created_by, revoked, row.revoked_by
    )
