"""Telling of a run that stopped altogether."""

from contextlib import suppress

from ...schemas.errors import FmdError
from ...transforms.alerts.states import Finding, changes
from ...warehouse.alerts import firing_by_rule
from ...warehouse.store import open_store
from ..request import Request
from ..steps import Steps
from .delivery import deliver
from .evaluation import RUN, record_raised
from .hooks import DeliveryError, Hook
from .messages import alert_row

_LOCK_WAIT_SECONDS = 5


def report_failure(request: Request, error: Exception, steps: Steps) -> None:
    """Through the outbox if the warehouse can be written, and otherwise straight to the targets."""
    every = request.settings.alerts if request.settings and request.has_alerts else ()
    if not (rules := [rule for rule in every if rule.kind == "failed_run"]):
        return
    detail = str(error) if isinstance(error, FmdError) else f"fmdflow failed with {type(error).__name__}"
    finding, now_ms = Finding(None, RUN, True, False, detail), request.now_ms
    try:
        with open_store(request.folder, steps.progress, _LOCK_WAIT_SECONDS) as store:
            firing, version = firing_by_rule(store.connection), store.catalogue().version or None
            raised = [
                (rule, alert_row(rule, *change, version, now_ms))
                for rule in rules
                for change in changes(rule, [finding], firing.get(rule.name, {}), now_ms)
            ]
            with store.transaction():
                record_raised(store.connection, raised)
            deliver(store.connection, every, request.base, steps)
            with suppress(FmdError, OSError):
                store.publish()
    except FmdError:
        for rule in rules:
            for target in rule.notify:
                with suppress(FmdError, DeliveryError):
                    Hook.of(rule, target, request.base).send(
                        [alert_row(rule, "firing", finding, None, now_ms)]
                    )
