"""The flow that deployments run."""

from datetime import UTC, datetime

from prefect import flow, get_client
from prefect.client.schemas.filters import FlowRunFilter
from prefect.runtime import deployment
from prefect.states import Cancelled

from .prefect_flow import run_as_flow, run_in_flow
from .request import make_request
from .steps import no_progress


@flow(name="fmd-scheduled", persist_result=False)
def scheduled_run(config: str, data: str | None = None) -> None:
    """Read the configuration afresh, publish what changed, and send the alerts."""
    _cancel_backlog()
    request = make_request((), config, data, None, None)
    # A flow's task runner is fixed when it starts, so a cluster needs a flow of its own.
    (run_as_flow if request.settings and request.settings.cluster else run_in_flow)(request, no_progress)


def _cancel_backlog() -> None:
    """This run does all that the other overdue ones would."""
    if not (own := deployment.get_id()):
        return
    overdue = FlowRunFilter.model_validate(
        {
            "deployment_id": {"any_": [own]},
            "state": {"type": {"any_": ["SCHEDULED"]}},
            "expected_start_time": {"before_": datetime.now(UTC)},
        }
    )
    with get_client(sync_client=True) as client:
        while runs := client.read_flow_runs(flow_run_filter=overdue):
            for run in runs:
                client.set_flow_run_state(run.id, Cancelled(message="Another run did its work."), force=True)
