// Erasing a rider's personal details, on their request.

import { call } from "../../shared/api.js";
import { attempt, confirmed } from "../../shared/notices.js";
import { count } from "../../shared/words.js";
import { act } from "./parts.js";

/** Says how many rides it covers, and asks. `whom` has a `rider`, `request_ids` or both. */
export const eraseRider = (desk, whom, afterwards = () => {}) =>
  attempt(async () => {
    const { rides } = await call("POST", "erasures?dry_run=true", whom);
    const from = rides === null ? "all their rides" : count(rides, "ride");
    const question = `Erase ${whom.rider?.name ?? "this rider"} from ${from}? The rides still count. This cannot be undone.`;
    if (await confirmed(question, "Yes, erase"))
      await act(desk, () => call("POST", "erasures", whom).then(afterwards), "The rider's details are erased.");
  });
