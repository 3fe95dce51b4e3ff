// A ride that a rider wants to book again, on its way from the rider's page to the form.

import { stored } from "../shared/storage.js";

const draft = stored("sessionStorage", "draft", {});

export const leaveDraft = ({ pickup, dropoff, rider, notes, party_size, wheelchairs }) =>
  draft.set({ pickup, dropoff, rider, notes, party_size, wheelchairs });

/** It is read only once, since the next person at a shared computer must not find it. */
export function takeDraft() {
  const left = draft.get();
  draft.set({});
  return left;
}
