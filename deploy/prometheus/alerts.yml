# docs/monitoring.md says what to do about each.
groups:
  - name: jitney
    rules:
      - alert: JitneyApiDown
        expr: up{job="jitney"} == 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "An API process does not answer."}

      - alert: JitneyStoreDown
        expr: jitney_store_up == 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "An API process cannot use the store."}

      - alert: JitneyStoreRefusing
        expr: jitney_store_ready == 0 and jitney_store_up == 1
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "The store answers, but takes no new rides."}

      - alert: JitneyStoreNearlyFull
        expr: max by (area) (jitney_store_memory_ratio) > 0.85
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "The store has used most of its memory."}

      - alert: JitneyNoBatches
        expr: >-
          (time() - max by (area) (jitney_last_batch_timestamp_seconds) > 3 * max by (area) (jitney_batch_interval_seconds))
          or (max by (area) (jitney_store_up) == 1 unless max by (area) (jitney_last_batch_timestamp_seconds))
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "No worker is assigning riders."}

      - alert: JitneyBatchesLate
        expr: max by (area) (increase(jitney_batches_late_total[10m])) > 2
        for: 1m
        labels: {severity: warning}
        annotations: {summary: "Batches take longer than their interval."}

      - alert: JitneySolverFailing
        expr: max by (area) (increase(jitney_batches_fell_back_total[10m]) + increase(jitney_invalid_plans_total[10m])) > 2
        for: 1m
        labels: {severity: warning}
        annotations: {summary: "The solver fails, or makes invalid plans."}

      - alert: JitneyRebalancingFails
        expr: max by (area) (increase(jitney_rebalance_failures_total[2h])) > 1.5
        for: 1m
        labels: {severity: warning}
        annotations: {summary: "Rebalancing plans are infeasible or late."}

      - alert: JitneyManyRejected
        expr: >-
          max by (area) (sum by (area, instance) (increase(jitney_rejected_total[15m])))
          > 5 + 0.1 * max by (area) (increase(jitney_requests_total[15m]))
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "Over a tenth of the requests are rejected."}

      - alert: JitneyPromisesBroken
        expr: >-
          max by (area) (increase(jitney_broken_promises_total[15m]))
          > 5 + 0.1 * max by (area) (increase(jitney_wait_seconds_count[15m]))
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "Over a tenth of the riders are late."}

      - alert: JitneyVehicleInTrouble
        expr: >-
          max by (area, state) (jitney_vehicles_by_state{state=~"broken_down|unacknowledged|stalled|off_map|wrong_clock"}) > 0
          or max by (area) (jitney_stranded_requests) > 0
        for: 2m
        labels: {severity: warning}
        annotations: {summary: "A vehicle is in trouble, perhaps with riders aboard."}

      - alert: JitneyRidersUnderAlert
        expr: max by (area) (jitney_requests_under_alert) > 0
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "A rider has needed a dispatcher for five minutes."}

      # A pause does not stop the schedule's turns, which come about once a minute or more while there are bookings.
      - alert: JitneyScheduleStopped
        expr: >-
          max by (area) (increase(jitney_schedule_turns_total[2m])) == 0
          and max by (area) (jitney_bookings_ahead) > 0
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "There are bookings, and no worker is keeping the schedule."}

      - alert: JitneyConfirmationsBroken
        expr: >-
          max by (area) (increase(jitney_confirmations_broken_total[1h]))
          > 2 + 0.03 * max by (area) (increase(jitney_wait_seconds_count[1h]))
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "Confirmed riders are picked up after their windows."}

      # Only denials for want of a vehicle count. The others are mistakes in the request.
      - alert: JitneyManyDenied
        expr: >-
          max by (area) (sum by (area, instance) (
          increase(jitney_denied_total{reason=~"no_vehicle_in_time|no_vehicles|no_wheelchair_vehicle"}[1h])))
          > 5 + 0.25 * max by (area) (increase(jitney_confirmed_total[1h]))
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "Over a fifth of the callers are denied for want of a vehicle."}

      - alert: JitneyBookingsUnderAlert
        expr: max by (area) (jitney_bookings_ahead_under_alert) > 0
        for: 30m
        labels: {severity: warning}
        annotations: {summary: "A booking ahead has needed a dispatcher for half an hour."}

      # The number is the default of --max-bookings. Change the two together.
      - alert: JitneyBookingsNearLimit
        expr: max by (area) (jitney_bookings_ahead) > 0.9 * 200000
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "The bookings ahead are near their limit."}

      - alert: JitneyRecordsBehind
        expr: max by (area) (jitney_records_backlog_age_seconds) > 300
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "Ended rides wait in the store, and do not reach the records."}

      - alert: JitneyWebhooksBehind
        expr: max by (area) (jitney_webhook_longest_wait_seconds) > 300
        for: 2m
        labels: {severity: warning}
        annotations: {summary: "An event has waited five minutes for its receiver."}

      - alert: JitneyWebhooksStopped
        expr: >-
          min by (area) (min_over_time(jitney_webhook_outbox[3m])) > 0
          and max by (area) (sum by (area, instance) (increase(jitney_webhook_deliveries_total[3m]))) == 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "There are events, and no worker delivers them."}

      - alert: JitneyWebhooksGivenUp
        expr: max by (area) (increase(jitney_webhook_deliveries_total{result="given_up"}[1h])) > 0
        labels: {severity: warning}
        annotations: {summary: "An event has been given up, and waits to be sent again."}

      - alert: JitneyWebhooksDropped
        expr: max by (area) (increase(jitney_webhook_deliveries_total{result="dropped"}[1h])) > 0
        labels: {severity: critical}
        annotations: {summary: "An event has been deleted that its receiver never took."}

      - alert: JitneyPingsStale
        expr: max by (area) (jitney_ping_age_seconds{statistic="median"}) > 60
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "Half the fleet has not pinged for a minute."}

      - alert: JitneyHttpErrors
        expr: >-
          max by (area) (sum by (area, instance) (rate(jitney_http_requests_total{status=~"5.."}[5m])))
          > 0.01 * max by (area) (sum by (area, instance) (rate(jitney_http_requests_total[5m])))
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "Over 1% of the calls fail."}

      - alert: JitneyPaused
        expr: max by (area) (jitney_paused) == 1
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "Dispatch has been paused for ten minutes."}
