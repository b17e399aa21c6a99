# A deployment for a work pool, where `fmd serve` does not suit. See docs/unattended.md.
name: fmdflow
pull: []

deployments:
  - name: fmd
    entrypoint: fmdflow.flows.scheduled.scheduled_run
    parameters:
      config: "{{ $FMD_CONFIG }}"
    schedules:
      - cron: "0 * * * *"
    concurrency_limit:
      limit: 1
      collision_strategy: CANCEL_NEW
    work_pool:
      name: fmd
      job_variables:
        env:
          DO_NOT_TRACK: "1"
          PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY: "false"
