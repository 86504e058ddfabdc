# Prometheus alert rules to start from. See docs/monitoring.md.
groups:
  - name: meterport
    rules:
      - alert: MeterportDown
        expr: up{job="meterport"} == 0
        for: 2m
      - alert: MeterportPartFailing
        expr: meterport_check_ok == 0
        for: 5m
      - alert: MeterportErrors
        expr: >
          sum(rate(meterport_http_requests_total{status=~"5.."}[5m]))
          / sum(rate(meterport_http_requests_total[5m])) > 0.01
        for: 10m
      - alert: MeterportShortJobsLate
        expr: max(meterport_job_lag_seconds{lane="short"}) > 120
        for: 5m
      - alert: MeterportImportsLate
        expr: max(meterport_job_lag_seconds{lane="slow"}) > 3600
      - alert: MeterportJobsFailing
        expr: max(meterport_jobs{state="failed"}) + max(meterport_periodic_jobs_failing) > 0
        for: 15m
      - alert: MeterportNoReadings
        expr: time() - max(meterport_last_import_timestamp_seconds) > 26 * 3600
      - alert: MeterportMailQueued
        expr: min(meterport_mail{state="waiting"}) > 0
        for: 1h
      - alert: MeterportNotificationsLate
        expr: max(meterport_notifications_lag_seconds) > 900
        for: 15m
