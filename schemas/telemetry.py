"""Switching off what the libraries would send home. Called before they are imported."""

import os

_OPT_OUTS = {
    "DO_NOT_TRACK": "1",
    "GX_ANALYTICS_ENABLED": "false",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
}


def opt_out() -> None:
    for name, value in _OPT_OUTS.items():
        os.environ.setdefault(name, value)
