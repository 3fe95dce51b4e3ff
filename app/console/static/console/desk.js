// The console, put together.

import { createMap } from "../map/citymap.js";
import { markSet } from "../map/pins.js";
import { get, unlessMissing } from "../shared/api.js";
import { byId } from "../shared/dom.js";
import { poll } from "../shared/poll.js";
import { BROWSER_ZONE, today } from "./days.js";
import { showFigures } from "./figures.js";
import { Fleet } from "./fleet.js";
import { FleetLayer } from "./fleet-layer.js";
import { showHeader } from "./header.js";
import { hubMarks } from "./hubs.js";
import { showLegend } from "./legend.js";
import { Names } from "./names.js";
import { Panel } from "./panel.js";
import { listenToMap } from "./pointer.js";
import { Stage } from "./stage.js";
import { rideName } from "./words.js";
import { Zones } from "./zones.js";

const VEHICLES_PER_SECOND_OF_REST = 1000;

export function openDesk(me, signOut) {
  const fleet = new Fleet();
  const map = createMap(byId("map"), (city, bounds) => {
    desk.zones.setCity(city);
    Object.assign(desk, { timezone: city.timezone ?? BROWSER_ZONE, hasStreets: bounds.isValid() });
    frame(bounds);
  });
  const layer = new FleetLayer(map, fleet),
    showHubs = markSet(map);
  /** What the console's parts share. */
  const desk = {
    map,
    fleet,
    layer,
    me,
    mayAct: me.role !== "viewer",
    signOut,
    names: new Names(fleet),
    zones: new Zones(map, fleet),
    alerts: { alerts: [], total: 0, isCurrent: false },
    hubs: [],
    plan: null,
    trend: null,
    today: null,
    profile: {},
    timezone: BROWSER_ZONE,
    /** The day that the list and the schedule show. Null is today, also after midnight. */
    date: null,
    isCutOff: false,
    /** For the routes that read every record, which cost the service more as the fleet grows. */
    restS: (least) => Math.max(least, fleet.vehicles.size / VEHICLES_PER_SECOND_OF_REST),
    /** After an action. */
    refresh: () => [...feeds, desk.panel.feed, desk.stage.feed].forEach((feed) => feed.now()),
    /** After a form: shows what it has made. */
    saved(...view) {
      desk.panel.open(...view);
      desk.refresh();
    },
    showDay(date) {
      desk.date = date === today() ? null : date;
      desk.panel.feed.now();
      desk.stage.feed.now();
    },
  };
  desk.stage = new Stage(desk);
  desk.panel = new Panel(desk);

  let isFramed = false;
  function frame(bounds) {
    if (!bounds.isValid()) return;
    isFramed = true;
    map.invalidateSize().fitBounds(bounds, { padding: [12, 12], maxZoom: 16, animate: false });
  }

  async function readOverview() {
    const overview = await get("overview");
    performance.clearMeasures("refresh");
    const start = performance.now();
    desk.isCutOff = false;
    if (!fleet.update(overview)) return;
    if (!isFramed) frame(fleet.bounds());
    layer.redraw();
    showHeader(desk);
    desk.panel.draw();
    performance.measure("refresh", { start });
  }

  function onError(error) {
    if (error.status === 401) return signOut();
    desk.isCutOff = true;
    showHeader(desk);
  }

  async function readFigures() {
    [desk.trend, desk.today] = await Promise.all([
      get("figures"),
      get(`day/figures?${new URLSearchParams({ timezone: BROWSER_ZONE })}`),
    ]);
    showFigures(desk);
  }

  async function readProfile() {
    desk.profile = await get("operator");
  }

  async function readAlerts() {
    try {
      desk.alerts = { ...(await get("alerts?limit=100")), isCurrent: true };
      for (const { request_ids, rider_names } of desk.alerts.alerts) {
        for (const id of request_ids) desk.names.learnRide(id, rider_names?.[id] ?? rideName({ id }));
      }
    } catch (error) {
      desk.alerts.isCurrent = false;
      throw error;
    } finally {
      desk.panel.draw();
    }
  }

  async function readHubs() {
    desk.hubs = (await get("hubs")).hubs;
    showHubs(hubMarks(desk.hubs));
  }

  // A plan can be large, so it is fetched only when the overview tells of a new one.
  async function readPlan() {
    if (fleet.plannedAt !== (desk.plan?.made_at ?? null)) desk.plan = await get("plan").catch(unlessMissing);
    desk.zones.shade(desk.plan);
  }

  const feeds = [
    poll(readOverview, 1, { onError }),
    poll(readFigures, () => desk.restS(3)),
    poll(readProfile, 60),
    poll(readAlerts, () => desk.restS(2)),
    poll(readHubs, () => desk.restS(3)),
    poll(readPlan, () => (desk.plan ? desk.restS(4) : 1)),
  ];
  setInterval(showHeader, 1000, desk);
  showHeader(desk);
  showLegend(desk);
  listenToMap(desk);
}
