// Sending the phone's position.

import { call, vehiclePath } from "../shared/api.js";
import { poll } from "../shared/poll.js";

const EVERY_S = 4;
const FRESH = { enableHighAccuracy: true, maximumAge: 3000, timeout: 10000 };

/** `onFix` gets the point, or null and what the driver can do about it. Only the newest fix matters, so none is queued. */
export function track(vehicleId, isWanted, onFix) {
  keepScreenOn();
  return poll(
    async () => {
      if (!isWanted()) return onFix(null);
      if (!isSecureContext) return onFix(null, "This page must be opened over HTTPS to send your position.");
      const { coords, code } = await new Promise((resolve) =>
        navigator.geolocation.getCurrentPosition(resolve, resolve, FRESH),
      );
      if (code === GeolocationPositionError.PERMISSION_DENIED)
        return onFix(null, "Allow this page to use your location.");
      if (!coords) return onFix(null, "Your phone cannot find its position.");
      const point = { lat: coords.latitude, lon: coords.longitude };
      onFix(point);
      await call("POST", `${vehiclePath(vehicleId)}/pings`, {
        ...point,
        speed_mps: coords.speed >= 0 ? coords.speed : null,
      });
    },
    EVERY_S,
    { whileHidden: true },
  );
}

/** A phone stops the page when its screen goes dark. It may refuse, as when its battery is low. */
function keepScreenOn() {
  const ask = () => document.hidden || navigator.wakeLock?.request("screen").catch(() => {});
  document.addEventListener("visibilitychange", ask);
  ask();
}
