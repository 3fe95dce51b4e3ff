"""Acting on admission's verdicts: for new requests, and for open ones whose map or traffic may have changed."""

from typing import NamedTuple

import numpy as np

from jitney.dispatch.hubs.queues import sent_to_hubs, with_hub_terms
from jitney.dispatch.screening.admission import Admission, Judgement, Refusal
from jitney.dispatch.screening.by_rules import is_exempt
from jitney.domain.model import AlertKind, Point, Request, Status
from jitney.domain.snapshot import Snapshot
from jitney.domain.transitions.riders import admit, hold, reject, retime
from jitney.domain.world import Draft, Outcome, for_each_party
from solvers.roads.base import City

# A drive that has changed by less than both of these is not worth a write.
_CHANGE_S, _CHANGE_SHARE = 20.0, 0.05


class Admissions(NamedTuple):
    """What becomes of a batch's new requests."""

    outcomes: list[Outcome]
    snapped: dict[Point, int]  # the places of their points, which later steps need too


def admit_or_reject(snapshot: Snapshot, new: list[Request], admission: Admission, city: City) -> Admissions:
    """Admit or reject each new request. One that an operator has reopened or pinned is not rejected."""
    world, result = snapshot.world, Admissions([], {})
    judgements = admission.judge(sent_to_hubs(snapshot.hubs, new, city))
    if snapshot.rules is not None:
        for row, asked in enumerate(new):  # as the rider gave it, before a hub has moved its pickup
            if not is_exempt(asked) and (breach := snapshot.rules.breach(asked, asked.requested_at)):
                judgements[row] = judgements[row]._replace(refusal=Refusal(*breach), is_outside_rules=True)
    origins = city.zones.ids_of(np.array([judgement.pickup_place for judgement in judgements]))
    destinations = city.zones.ids_of(np.array([judgement.dropoff_place for judgement in judgements]))
    for judgement, trip in zip(judgements, zip(origins, destinations, strict=True), strict=True):
        request, direct_s, refusal = judgement.request, judgement.direct_s, judgement.refusal
        draft = Draft(world, snapshot.now)
        if refusal is not None and not request.is_promised:
            reject(draft, draft.request(request.id), refusal.reason, refusal.detail)
        elif judgement.off_the_map is not None:
            hold(draft, draft.request(request.id), judgement.off_the_map)
        else:
            if request.hub_id is not None:
                request = with_hub_terms(snapshot.hubs, request, direct_s)
            split_to = admission.most_seats if refusal is None else None
            result.outcomes.append(
                admit(world, request, direct_s, trip, split_to, admission.fits_every_vehicle(request))
            )
            result.snapped.update(judgement.snapped)
        if not draft.outcome.is_empty:
            result.outcomes.append(draft.outcome)
    return result


def judge_again(snapshot: Snapshot, requests: list[Request], admission: Admission) -> list[Outcome]:
    """Hold the requests that the map can no longer serve, and time the others anew."""
    judgements = {judgement.request.id: judgement for judgement in admission.judge(requests)}
    return for_each_party(
        snapshot.world, requests, snapshot.now, lambda draft, request: _update(draft, request, judgements[request.id])
    )


def _update(draft: Draft, request: Request, judgement: Judgement) -> None:
    if judgement.off_the_map is not None:
        hold(draft, request, judgement.off_the_map)
        return
    direct_s, ready_at = judgement.direct_s, judgement.request.ready_at
    if request.direct_s is not None and (request.status is not Status.PENDING or request.confirmed_at is not None):
        direct_s = max(direct_s, request.direct_s)  # a ride that has its place must not become late by a tighter limit
    if request.is_promised:
        ready_at = request.ready_at
    has_changed = request.direct_s is None or abs(direct_s - request.direct_s) > max(
        _CHANGE_S, _CHANGE_SHARE * request.direct_s
    )
    if has_changed or request.has_alert(AlertKind.OUTSIDE_AREA):
        retime(draft, request, direct_s, ready_at)
