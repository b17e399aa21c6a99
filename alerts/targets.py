"""Sending alerts to a webhook, an Apprise service, a Python function or Prefect."""

import hashlib
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from importlib import import_module
from pathlib import Path

from ..schemas.alert_settings import Rule
from ..schemas.errors import InputError
from ..schemas.secrets import REFERENCE, expand
from ..schemas.sections import span_ms
from ..schemas.telemetry import opt_out
from ..warehouse.alerts import Row
from .messages import payload
from .sending import DeliveryError as DeliveryError
from .sending import Message, silence_libraries


def target_key(target: str) -> str:
    return hashlib.sha256(target.encode()).hexdigest()[:16]


def target_label(target: str) -> str:
    """A name with no secret in it. Any part of a URL but its scheme may be a token."""
    if REFERENCE.fullmatch(target) or target == "prefect" or target.startswith("python:"):
        return target
    return f"{target.partition('://')[0] if '://' in target else ''}://… ({target_key(target)[:6]})"


@dataclass(frozen=True)
class Hook:
    address: str = field(repr=False)
    secret: str | None = field(repr=False)
    timeout_seconds: float
    base: Path

    @classmethod
    def of(cls, rule: Rule, target: str, base: Path) -> Hook:
        """Raises InputError if a secret is not set."""
        return cls(expand(target), rule.secret and expand(rule.secret), span_ms(rule.timeout) / 1000, base)

    @property
    def is_for_people(self) -> bool:
        return not self.address.lower().startswith(("http://", "https://", "python:", "prefect"))

    def send(self, alerts: Sequence[Row]) -> None:
        for message in self.messages(alerts):
            message.send()

    def messages(self, alerts: Sequence[Row]) -> list[Message]:
        """People get a digest; programs take one alert at a time. Slow imports come before any deadline."""
        opt_out()
        silence_libraries()
        if self.is_for_people:
            from .services import service_messages

            return service_messages(alerts, self.address, self.timeout_seconds)
        return [self._message(alert) for alert in alerts]

    def _message(self, alert: Row) -> Message:
        if self.address == "prefect":
            from .events import emit

            return Message([alert], partial(emit, alert), self.timeout_seconds)
        if self.address.startswith("python:"):
            return Message([alert], partial(self._call, alert), self.timeout_seconds)
        from .webhooks import webhook_message

        return webhook_message(alert, self.address, self.secret, self.timeout_seconds)

    def _call(self, alert: Row) -> None:
        import asyncio

        _, module, name = self.address.split(":")
        if str(self.base) not in sys.path:
            sys.path.append(str(self.base))
        try:
            function = getattr(import_module(module), name)
        except (ModuleNotFoundError, AttributeError) as error:
            raise InputError(f"{error}. Put the module beside the configuration, or install it.") from None
        if asyncio.iscoroutine(result := function(payload(alert))):
            asyncio.run(result)
