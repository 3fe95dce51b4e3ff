# promtool test rules alerts.test.yml
# Each alert is quiet while all is well, and fires after things go wrong in the twentieth minute.
rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - interval: 1m
    input_series:
      - series: 'up{area="a", instance="i", job="jitney"}'
        values: 1x19 0x20
    alert_rule_test:
      - {eval_time: 19m, alertname: JitneyApiDown}
      - eval_time: 38m
        alertname: JitneyApiDown
        exp_alerts:
          - exp_labels: {severity: critical, area: a, instance: i, job: jitney}
            exp_annotations: {summary: "An API process does not answer."}

  - interval: 1m
    input_series:
      - series: 'jitney_store_up{area="a", instance="i"}'
        values: 1x19 0x20
    alert_rule_test:
      - {eval_time: 19m, alertname: JitneyStoreDown}
      - eval_time: 38m
        alertname: JitneyStoreDown
        exp_alerts:
          - exp_labels: {severity: critical, area: a, instance: i}
            exp_annotations: {summary: "An API process cannot use the store."}

  - interval: 1m
    input_series:
      - series: 'jitney_store_up{area="a", instance="i"}'
        values: 0x19 1x20
      - series: 'jitney_store_ready{area="a", instance="i"}'
        values: 0x40
    alert_rule_test:
      - {eval_time: 19m, alertname: JitneyStoreRefusing}
      - eval_time: 38m
        alertname: JitneyStoreRefusing
        exp_alerts:
          - exp_labels: {severity: critical, area: a, instance: i}
            exp_annotations: {summary: "The store answers, but takes no new rides."}

  - interval: 1m
    input_series:
      - series: 'jitney_store_memory_ratio{area="a", instance="i"}'
        values: 0.8x19 0.9x20
    alert_rule_test:
      - {eval_time: 19m, alertname: JitneyStoreNearlyFull}
      - eval_time: 38m
        alertname: JitneyStoreNearlyFull
        exp_alerts:
          - exp_labels: {severity: warning, area: a}
            exp_annotations: {summary: "The store has used most of its memory."}

  - interval: 1m
    input_series:
      - series: 'jitney_last_batch_timestamp_seconds{area="a", instance="i"}'
        values: 0+60x19 1140x20
      - series: 'jitney_batch_interval_seconds{area="a", instance="i"}'
        values: 30x40
      - series: 'jitney_store_up{area="a", instance="i"}'
        values: 1x40
    alert_rule_test:
      - {eval_time: 19m, alertname: JitneyNoBatches}
      - eval_time: 38m
        alertname: JitneyNoBatches
        exp_alerts:
          - exp_labels: {severity: critical, area: a}
            exp_annotations: {summary: "No worker is assigning riders."}

  - interval: 1m
    input_series:
      - series: 'jitney_batches_late_total{area="a", instance="i"}'
        values: 0+0x19 0+1x20
    alert_rule_test:
      - {eval_time: 19m, alertname: JitneyBatchesLate}
      - eval_time: 38m
        alertname: JitneyBatchesLate
        exp_alerts:
          - exp_labels: {severity: warning, area: a}
            exp_annotations: {summary: "Batches take longer than their interval."}

  - interval: 1m
    input_series:
      - series: 'jitney_batches_fell_back_total{area="a", instance="i"}'
        values: 0+0x19 0+1x20
      - series: 'jitney_invalid_plans_total{area="a", instance="i"}'
        values: 0x40
    alert_rule_test:
      - {eval_time: 19m, alertname: JitneySolverFailing}
      - eval_time: 38m
        alertname: JitneySolverFailing
        exp_alerts:
          - exp_labels: {severity: warning, area: a}
            exp_annotations: {summary: "The solver fails, or makes invalid plans."}

  - interval: 1m
    input_series:
      - series: 'jitney_rebalance_failures_total{area="a", instance="i"}'
        values: 0x9 1x14 2x15
    alert_rule_test:
      - {eval_time: 19m, alertname: JitneyRebalancingFails}
      - eval_time: 38m
        alertname: JitneyRebalancingFails
        exp_alerts:
          - exp_labels: {severity: warning, area: a}
            exp_annotations: {summary: "Rebalancing plans are infeasible or late."}

  - interval: 1m
    input_series:
      - series: 'jitney_rejected_total{area="a", instance="i", reason="no_vehicles"}'
        values: 0+5x19 100+30x20
      - series: 'jitney_requests_total{area="a", instance="i"}'
        values: 0+100x40
    alert_rule_test:
      - {eval_time: 19m, alertname: JitneyManyRejected}
      - eval_time: 38m
        alertname: JitneyManyRejected
        exp_alerts:
          - exp_labels: {severity: warning, area: a}
            exp_annotations: {summary: "Over a tenth of the requests are rejected."}

  - interval: 1m
    input_series:
      - series: 'jitney_broken_promises_total{area="a", instance="i"}'
        values: 0+5x19 100+30x20
      - series: 'jitney_wait_seconds_count{area="a", instance="i"}'
        values: 0+100x40
    alert_rule_test:
      - {eval_time: 19m, alertname: JitneyPromisesBroken}
      - eval_time: 38m
        alertname: JitneyPromisesBroken
        exp_alerts:
          - exp_labels: {severity: warning, area: a}
            exp_annotations: {summary: "Over a tenth of the riders are late."}

  - interval: 1m
    input_series:
      - series: 'jitney_vehicles_by_state{area="a", instance="i", state="idle"}'
        values: 9x40
      - series: 'jitney_stranded_requests{area="a", instance="i"}'
        values: 0x19 1x20
    alert_rule_test:
      - {eval_time: 19m, alertname: JitneyVehicleInTrouble}
      - eval_time: 38m
        alertname: JitneyVehicleInTrouble
        exp_alerts:
          - exp_labels: {severity: warning, area: a}
            exp_annotations: {summary: "A vehicle is in trouble, perhaps with riders aboard."}

  - interval: 1m
    input_series:
      - series: 'jitney_vehicles_by_state{area="a", instance="i", state="stalled"}'
        values: 0x19 1x20
      - series: 'jitney_vehicles_by_state{area="a", instance="i", state="off_map"}'
        values: 0x19 1x20
      - series: 'jitney_vehicles_by_state{area="a", instance="i", state="wrong_clock"}'
        values: 0x19 1x20
    alert_rule_test:
      - {eval_time: 19m, alertname: JitneyVehicleInTrouble}
      - eval_time: 38m
        alertname: JitneyVehicleInTrouble
        exp_alerts:
          - exp_labels: {severity: warning, area: a, state: stalled}
            exp_annotations: {summary: "A vehicle is in trouble, perhaps with riders aboard."}
          - exp_labels: {severity: warning, area: a, state: off_map}
            exp_annotations: {summary: "A vehicle is in trouble, perhaps with riders aboard."}
          - exp_labels: {severity: warning, area: a, state: wrong_clock}
            exp_annotations: {summary: "A vehicle is in trouble, perhaps with riders aboard."}

  - interval: 1m
    input_series:
      - series: 'jitney_requests_under_alert{area="a", instance="i"}'
        values: 0x15 1x3 2x20
    alert_rule_test:
      - {eval_time: 19m, alertname: JitneyRidersUnderAlert}
      - eval_time: 38m
        alertname: JitneyRidersUnderAlert
        exp_alerts:
          - exp_labels: {severity: warning, area: a}
            exp_annotations: {summary: "A rider has needed a dispatcher for five minutes."}

  # Area b has no bookings, and so takes no turns. In area c the job has never run.
  - interval: 1m
    input_series:
      - series: 'jitney_schedule_turns_total{area="a", instance="i"}'
        values: 0+4x19 76x20
      - series: 'jitney_bookings_ahead{area="a", instance="i"}'
        values: 7x40
      - series: 'jitney_schedule_turns_total{area="b", instance="i"}'
        values: 9x40
      - series: 'jitney_bookings_ahead{area="b", instance="i"}'
        values: 0x40
      - series: 'jitney_schedule_turns_total{area="c", instance="i"}'
        values: 0x40
      - series: 'jitney_bookings_ahead{area="c", instance="i"}'
        values: 0x19 1x20
    alert_rule_test:
      - {eval_time: 19m, alertname: JitneyScheduleStopped}
      - eval_time: 38m
        alertname: JitneyScheduleStopped
        exp_alerts:
          - exp_labels: {severity: critical, area: a}
            exp_annotations: {summary: "There are bookings, and no worker is keeping the schedule."}
          - exp_labels: {severity: critical, area: c}
            exp_annotations: {summary: "There are bookings, and no worker is keeping the schedule."}

  - interval: 1m
    input_series:
      - series: 'jitney_confirmations_broken_total{area="a", instance="i"}'
        values: 0x5 1x13 2+1x20
      - series: 'jitney_wait_seconds_count{area="a", instance="i"}'
        values: 0+3x40
    alert_rule_test:
      - {eval_time: 19m, alertname: JitneyConfirmationsBroken}
      - eval_time: 38m
        alertname: JitneyConfirmationsBroken
        exp_alerts:
          - exp_labels: {severity: warning, area: a}
            exp_annotations: {summary: "Confirmed riders are picked up after their windows."}

  - interval: 1m
    input_series:
      - series: 'jitney_denied_total{area="a", instance="i", reason="no_vehicle_in_time"}'
        values: 0+1x19 20+6x20
      - series: 'jitney_denied_total{area="a", instance="i", reason="time_in_past"}'
        values: 0+9x40
      - series: 'jitney_confirmed_total{area="a", instance="i"}'
        values: 0+8x40
    alert_rule_test:
      - {eval_time: 19m, alertname: JitneyManyDenied}
      - eval_time: 38m
        alertname: JitneyManyDenied
        exp_alerts:
          - exp_labels: {severity: warning, area: a}
            exp_annotations: {summary: "Over a fifth of the callers are denied for want of a vehicle."}

  - interval: 1m
    input_series:
      - series: 'jitney_bookings_ahead_under_alert{area="a", instance="i"}'
        values: 1x19 2x20
    alert_rule_test:
      - {eval_time: 19m, alertname: JitneyBookingsUnderAlert}
      - eval_time: 38m
        alertname: JitneyBookingsUnderAlert
        exp_alerts:
          - exp_labels: {severity: warning, area: a}
            exp_annotations: {summary: "A booking ahead has needed a dispatcher for half an hour."}

  - interval: 1m
    input_series:
      - series: 'jitney_bookings_ahead{area="a", instance="i"}'
        values: 170000x19 190000x20
    alert_rule_test:
      - {eval_time: 19m, alertname: JitneyBookingsNearLimit}
      - eval_time: 38m
        alertname: JitneyBookingsNearLimit
        exp_alerts:
          - exp_labels: {severity: warning, area: a}
            exp_annotations: {summary: "The bookings ahead are near their limit."}

  - interval: 1m
    input_series:
      - series: 'jitney_ping_age_seconds{area="a", instance="i", statistic="median"}'
        values: 3x19 200x20
      - series: 'jitney_ping_age_seconds{area="a", instance="i", statistic="max"}'
        values: 900x40
    alert_rule_test:
      - {eval_time: 19m, alertname: JitneyPingsStale}
      - eval_time: 38m
        alertname: JitneyPingsStale
        exp_alerts:
          - exp_labels: {severity: warning, area: a}
            exp_annotations: {summary: "Half the fleet has not pinged for a minute."}

  - interval: 1m
    input_series:
      - series: 'jitney_records_backlog_age_seconds{area="a", instance="i"}'
        values: 0x14 60+60x25
    alert_rule_test:
      - {eval_time: 19m, alertname: JitneyRecordsBehind}
      - eval_time: 38m
        alertname: JitneyRecordsBehind
        exp_alerts:
          - exp_labels: {severity: warning, area: a}
            exp_annotations: {summary: "Ended rides wait in the store, and do not reach the records."}

  - interval: 1m
    input_series:
      - series: 'jitney_webhook_longest_wait_seconds{area="a", instance="i"}'
        values: 2x19 60+60x20
    alert_rule_test:
      - {eval_time: 19m, alertname: JitneyWebhooksBehind}
      - eval_time: 38m
        alertname: JitneyWebhooksBehind
        exp_alerts:
          - exp_labels: {severity: warning, area: a}
            exp_annotations: {summary: "An event has waited five minutes for its receiver."}

  - interval: 1m
    input_series:
      - series: 'jitney_webhook_outbox{area="a", instance="i"}'
        values: 3x19 4+5x20
      - series: 'jitney_webhook_deliveries_total{area="a", instance="i", result="delivered"}'
        values: 0+100x19 1900x20
    alert_rule_test:
      - {eval_time: 19m, alertname: JitneyWebhooksStopped}
      - eval_time: 38m
        alertname: JitneyWebhooksStopped
        exp_alerts:
          - exp_labels: {severity: critical, area: a}
            exp_annotations: {summary: "There are events, and no worker delivers them."}

  - interval: 1m
    input_series:
      - series: 'jitney_webhook_deliveries_total{area="a", instance="i", result="given_up"}'
        values: 0x19 1x20
    alert_rule_test:
      - {eval_time: 19m, alertname: JitneyWebhooksGivenUp}
      - eval_time: 38m
        alertname: JitneyWebhooksGivenUp
        exp_alerts:
          - exp_labels: {severity: warning, area: a}
            exp_annotations: {summary: "An event has been given up, and waits to be sent again."}

  - interval: 1m
    input_series:
      - series: 'jitney_webhook_deliveries_total{area="a", instance="i", result="dropped"}'
        values: 0x19 1x20
    alert_rule_test:
      - {eval_time: 19m, alertname: JitneyWebhooksDropped}
      - eval_time: 38m
        alertname: JitneyWebhooksDropped
        exp_alerts:
          - exp_labels: {severity: critical, area: a}
            exp_annotations: {summary: "An event has been deleted that its receiver never took."}

  - interval: 1m
    input_series:
      - series: 'jitney_http_requests_total{area="a", instance="i", status="503"}'
        values: 0+1x19 20+50x20
      - series: 'jitney_http_requests_total{area="a", instance="i", status="200"}'
        values: 0+1000x40
    alert_rule_test:
      - {eval_time: 19m, alertname: JitneyHttpErrors}
      - eval_time: 38m
        alertname: JitneyHttpErrors
        exp_alerts:
          - exp_labels: {severity: warning, area: a}
            exp_annotations: {summary: "Over 1% of the calls fail."}

  - interval: 1m
    input_series:
      - series: 'jitney_paused{area="a", instance="i"}'
        values: 0x14 1x25
    alert_rule_test:
      - {eval_time: 19m, alertname: JitneyPaused}
      - eval_time: 38m
        alertname: JitneyPaused
        exp_alerts:
          - exp_labels: {severity: warning, area: a}
            exp_annotations: {summary: "Dispatch has been paused for ten minutes."}
