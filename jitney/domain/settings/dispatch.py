"""Settings of the decision code."""

from pathlib import Path
from typing import Literal

from pydantic import Field

from jitney.domain.settings.base import Amount, Group, Period
from jitney.domain.settings.city import CitySettings
from jitney.domain.settings.methods import AssignmentName, ForecastName, RebalancerName

_MOST_BATCHES_PER_MPC_PLAN = 10


class DriverSettings(Group):
    """What real and simulated drivers have in common."""

    dwell: Amount = Field(0, description="Seconds that a vehicle stands at each place where it stops.")
    seed: int = Field(0, ge=0, description="Seed of generated fleets and synthetic demand.")
    wheelchair_dwell: Amount = Field(120, description="Seconds that each wheelchair adds to its two stops.")

    def dwell_for(self, wheelchairs: int) -> float:
        """The seconds that a stop takes when so many wheelchairs get in or out."""
        return self.dwell + wheelchairs * self.wheelchair_dwell


class DispatchSettings(CitySettings, DriverSettings):
    """What the decision code obeys, live and simulated alike."""

    batch_interval: float = Field(30, ge=0.05, le=3600, description="Seconds between assignment batches.")
    rebalance_interval: float = Field(1800, ge=0.05, le=86400, description="Seconds between rebalancing plans.")
    max_wait: float = Field(300, gt=0, description="Longest wait for pickup in seconds, or inf.")
    max_delay: float = Field(600, gt=0, description="Longest wait plus detour in seconds, or inf.")
    ride_factor: float | None = Field(
        None, ge=1, le=1000, description="Limit a ride to max(factor x direct time, direct time + ride extra)."
    )
    ride_extra: Amount | None = Field(
        None, description="Seconds that a ride may exceed its direct time. See --ride-factor."
    )
    max_trip: float = Field(4 * 3600, gt=0, description="Longest direct drive that is accepted, in seconds, or inf.")
    assign: AssignmentName = Field("rtv", description="Assignment method.")
    rebalance: RebalancerName = Field("rhc", description="How idle vehicles are moved.")
    objective: Literal["priced", "delay", "wait", "driving"] = Field(
        "priced",
        description="What to minimise: riders' `delay` or `wait`, or `driving`. `priced` weighs delay and driving.",
    )
    delay_weight: float = Field(
        0.3, ge=0, le=1000, description="Seconds of driving that a schedule spends to save a rider one second of delay."
    )
    rider_worth: float = Field(
        700, gt=0, description="When demand overruns the fleet, the cost above which a rider is passed over, or inf."
    )
    pickup_slip: float = Field(60, ge=0, description="Seconds that a promised pickup may slip in total, or inf.")
    reassign_lock: float = Field(30, ge=0, description="A rider due for pickup within these seconds keeps the vehicle.")
    reassign_gain: Amount = Field(10, description="Seconds of cost that moving a rider to another vehicle must save.")
    split_parties: bool | None = Field(
        None, description="Split a party larger than any vehicle into linked rides. Unset: with column-generation only."
    )
    candidates: int = Field(14, ge=1, le=1000, description="Vehicles kept for each request, by cost of insertion.")
    trips_per_size: int = Field(12, ge=1, le=4096, description="Trips of each size kept for each vehicle.")
    exact_stops: int = Field(6, ge=0, le=16, description="Routes of up to this many stops are ordered exactly.")
    similar_within: Period = Field(
        4000, description="Most metres between two destinations that regional-milp may pool."
    )
    prove_optimal: bool = Field(False, description="Branch until the choice of trips is proven best, time allowing.")
    solve_deadline: float | None = Field(
        None, gt=0, description="Seconds a solve may take, or inf. Unset: half the batch interval."
    )
    stale_after: Period = Field(120, description="Seconds without a ping after which a vehicle gets no riders.")
    ack_timeout: float = Field(
        90, gt=0, description="Seconds after which an unacknowledged order's waiting riders go to others, or inf."
    )
    require_ack: bool = Field(
        False, description="Apply --ack-timeout also to vehicles that have never acknowledged an order."
    )
    stall_after: float = Field(
        300, gt=0, description="Seconds that a vehicle may stand still when it should drive, or inf."
    )
    no_show_after: float = Field(
        180, gt=0, description="Seconds that a vehicle waits at the kerb before the rider is a no-show, or inf."
    )
    booking_horizon: float = Field(3600, gt=0, description="Seconds before its pickup that a booking enters an order.")
    window_margin: Amount = Field(
        120, description="Seconds at the end of a booking's window that the schedule keeps in hand for delays."
    )
    wait_ceiling: float = Field(1800, gt=0, description="The highest `max_wait_s` that a request may set, or inf.")
    delay_ceiling: float = Field(3600, gt=0, description="The highest `max_delay_s` that a request may set, or inf.")
    traffic_correction: bool = Field(True, description="Scale travel times by how fast the fleet really drives.")
    rebalance_reach: Period = Field(2400, description="Longest drive, in seconds, of one rebalancing move.")
    rebalance_horizon: int = Field(3, ge=1, le=12, description="Steps that an rhc or robust-rhc plan looks ahead.")
    idle_weight: Amount = Field(
        0.1,
        description="What a minute of empty driving costs in a plan, where a vehicle or rider out of balance costs 1.",
    )
    ratio_band: float = Field(
        1.25,
        ge=1,
        le=100,
        description="Factor by which robust-rhc lets a zone's demand per seat differ from the city's.",
    )
    plan_deadline: float = Field(60, gt=0, description="Seconds that a rebalancing plan may take, or inf.")
    forecast: ForecastName = Field("adaptive", description="Demand forecast.")
    history: Path | None = Field(None, description="Past demand: counts, a request file, or GPS and occupancy traces.")
    history_od: Path | None = Field(None, description="Origin-destination table to go with the history.")

    @property
    def plan_interval(self) -> float:
        """The seconds between rebalancing plans. `mpc` plans at least every few batches."""
        if self.rebalance == "mpc":
            return min(self.rebalance_interval, _MOST_BATCHES_PER_MPC_PLAN * self.batch_interval)
        return self.rebalance_interval

    @property
    def deadline_s(self) -> float:
        """The seconds that a batch's solve may take."""
        return self.solve_deadline or self.batch_interval / 2

    @property
    def plans_rebalancing(self) -> bool:
        """Whether the rebalancer works from plans, which are made outside the batches."""
        return self.rebalance not in ("none", "reactive")

    @property
    def splits_parties(self) -> bool:
        """Whether a party too large for any vehicle is split into linked rides."""
        return self.assign == "column-generation" if self.split_parties is None else self.split_parties
