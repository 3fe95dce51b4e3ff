// Reading the open requests so that bookings for later do not crowd out those who ride now.

import { get, requestPath, unlessMissing } from "../../shared/api.js";
import { isForLater, wantedAt } from "../../shared/bookings.js";

export const requestsPage = (statuses, limit) => get(`requests?limit=${limit}&status=${statuses.join("&status=")}`);

/** Up to `limit` present riders, newest first, and the newest bookings for later, soonest first. */
export async function openRequests(fleet, statuses, limit) {
  const { requests, next } = await requestsPage(statuses, limit);
  const found = new Map(requests.map((request) => [request.id, request]));
  const room = requests.filter(isForLater).length;
  if (next && room > 0) {
    const older = await olderRiders(fleet, statuses, found, room, limit);
    for (const request of older) if (statuses.includes(request?.status)) found.set(request.id, request);
  }
  const all = [...found.values()];
  const present = all.filter((request) => !isForLater(request));
  const timeOf = (request) => Date.parse(wantedAt(request)) || Number.MAX_SAFE_INTEGER;
  return {
    present: present.slice(0, limit).sort((one, other) => new Date(other.requested_at) - new Date(one.requested_at)),
    later: all.filter(isForLater).sort((one, other) => timeOf(one) - timeOf(other)),
    hasMorePresent: Boolean(next) && present.length >= limit,
    hasMore: Boolean(next),
  };
}

/** The service lists bookings among the pending, so the overview says which of those are waiting now. */
async function olderRiders(fleet, statuses, found, room, limit) {
  const waiting = fleet.requests.filter(({ id, look }) => look === "pending" && !found.has(id)).slice(0, room);
  const served = statuses.filter((status) => status !== "pending");
  const [page, ...pending] = await Promise.all([
    served.length > 0 ? requestsPage(served, limit) : { requests: [] },
    ...waiting.map(({ id }) => get(requestPath(id)).catch(unlessMissing)),
  ]);
  return [...pending, ...page.requests];
}
