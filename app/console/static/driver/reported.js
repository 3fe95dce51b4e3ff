// The order and the vehicle's state as they will be once the service has shown the effect of the driver's reports.

const FAULTS = ["stalled", "silent", "off_map", "wrong_clock"];

export function asReported(vehicle, order, events, taps) {
  const last = (...kinds) => events.findLast((event) => kinds.includes(event.kind))?.kind;
  const duty = last("offline", "online"),
    health = last("breakdown", "online");
  const isFaultOver = vehicle.state === "stalled" && last("online", "pickup", "dropoff");
  const stops = events.reduce((before, event) => after(event, before, order.version, taps), order.stops);
  return {
    stops,
    aboard: stops.reduce((sum, stop) => sum + (stop.kind === "pickup" ? -1 : 1) * stop.party_size, 0),
    fault: FAULTS.includes(vehicle.state) && !isFaultOver ? vehicle.state : null,
    isOffline: duty ? duty === "offline" : vehicle.offline,
    isBroken: health ? health === "breakdown" : vehicle.state === "broken_down",
    isOffDuty: vehicle.state === "off_duty",
    hubId: vehicle.state === "queued" ? vehicle.hub_id : null,
  };
}

function after({ kind, request_id, report_id, version, madeAt }, stops, orderVersion, taps) {
  const isOther = (stop) => stop.request_id !== request_id;
  switch (kind) {
    case "arrived":
      if (!request_id) return version === orderVersion ? stops.filter((stop) => stop.request_id) : stops;
      return stops.map((stop) => (isOther(stop) || stop.kind !== "pickup" ? stop : arrivedAt(stop, madeAt)));
    case "pickup":
    case "dropoff":
      return stops.filter((stop) => isOther(stop) || stop.kind !== kind).map((stop) => waitingAnew(stop, madeAt));
    case "no_show":
    case "decline":
      return stops.filter(isOther);
    case "undo": {
      const report = taps.reportOf(report_id);
      if (!report) return stops;
      const restored = stops.filter(isOther);
      for (const [position, stop] of report.places) restored.splice(position, 0, waitingAnew(stop, madeAt));
      return restored;
    }
    default:
      return stops;
  }
}

// These two follow jitney/domain/kerb.py, so that the countdown also runs with no connection.
function arrivedAt(stop, time) {
  if (stop.arrived_at) return stop;
  const from = Math.max(time, new Date(stop.not_before ?? 0));
  return { ...stop, arrived_at: time, waits_until: stop.wait_s && from + 1000 * stop.wait_s };
}

const waitingAnew = (stop, time) =>
  stop.waits_until ? { ...stop, waits_until: Math.max(new Date(stop.waits_until), time + 1000 * stop.wait_s) } : stop;
