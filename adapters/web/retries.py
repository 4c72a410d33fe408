"""Writes that are safe to retry: a request's answer is stored with the events that it caused."""

import json
from collections.abc import Callable
from hashlib import sha256
from typing import Any

from adapters.exports.text import plain_data
from adapters.ledger.base import LedgerBase
from adapters.ledger.settling import DaysRefused
from adapters.web.problems import Refusal
from domain.aggregates.access import AnsweredRequest
from domain.packing import pack, unpack


class Retries(LedgerBase):
    def once(
        self, key: str | None, request: object, work: Callable[[], object], create: bool = False
    ) -> tuple[Any, bool]:
        """The result of `work` as JSON's types, and whether it is that of an earlier request with this key.

        A refusal is not recorded, so the same key may be tried again.
        """
        if key is None:
            return plain_data(work()), False
        fingerprint = sha256(json.dumps(plain_data(request), sort_keys=True).encode()).hexdigest()
        with self._database.write(self._actor, create=create) as books:
            if earlier := books.find(AnsweredRequest, AnsweredRequest.id_of(self._actor, key)):
                if earlier.fingerprint != fingerprint:
                    raise Refusal(
                        422,
                        "This key was already used for a different request. Send a new Idempotency-Key, "
                        "or in the console load the form again.",
                    )
                return json.loads(unpack(earlier.answer)), True
            try:
                answer = plain_data(work())
            except DaysRefused as error:
                # The days that did settle are kept, as they are without a key.
                refused = error
            else:
                books.save(AnsweredRequest.record(self._actor, key, fingerprint, pack(json.dumps(answer))))
                return answer, False
        raise refused
