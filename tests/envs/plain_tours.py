"""The view of `MultiShuttleASRS-v0` as docs/multi-shuttle.md defines it, with lists and `move`."""

import math
from functools import cache
from itertools import accumulate, pairwise

import numpy as np

from asrs_gym.model.motion import move

SIDES = "storage", "retrieval"


class PlainTours:
    def __init__(self, instance):
        self.warehouse = warehouse = instance.warehouse
        self.shuttles, self.input = warehouse.shuttles, warehouse.input_station
        self.output = warehouse.output_station
        self.at, self.kg = {}, {}
        for side, requests, masses in zip(SIDES, instance.sides, instance.arrays.mass, strict=True):
            for index, request in enumerate(requests):
                self.at[side, index] = request.column, request.tier
                self.kg[side, index] = masses[index]
        self.cost = cache(lambda a, b, kg: float(move(warehouse, *np.subtract(b, a), kg).cost))
        bins = np.mgrid[: warehouse.columns, : warehouse.tiers].reshape(2, -1)
        self.unit = move(warehouse, *(bins[..., None] - bins[:, None])).cost.mean() / 5
        self.reach = {
            stop: round(self.length([self.input, at, self.output, self.input]) / 2, 9)
            for stop, at in self.at.items()
        }
        self.pending = sorted(
            self.at, key=lambda s: (-self.reach[s], s[0] != "storage", self.at[s])
        )
        self.tours, self.tour, self.leader = [], [], self.pending[0]

    def distance(self, a, b):
        return (self.cost(a, b, 0) + self.cost(b, a, 0)) / 2 / self.unit

    def length(self, places):
        return sum(self.distance(a, b) for a, b in pairwise(places))

    def queue(self, side):
        return [stop for stop in self.pending if stop[0] == side]

    def aboard(self, tour, weigh):
        changes = [weigh(s) * (-1 if s[0] == "storage" else 1) for s in tour]
        return list(accumulate(changes, initial=sum(weigh(s) for s in tour if s[0] == "storage")))

    def fits(self, tour):
        return max(self.aboard(tour, lambda stop: 1)) <= self.shuttles

    def room(self, tour, side):
        return sum(self.fits(tour + [(side, None)] * k) for k in range(1, 5))

    def travel(self, tour):
        legs = pairwise([self.input, *map(self.at.get, tour), self.output])
        masses = self.aboard(tour, self.kg.get)
        return sum(self.cost(*leg, kg) for leg, kg in zip(legs, masses, strict=True))

    def worth(self, stop):
        return 2 * self.reach[stop] / self.shuttles

    def weigh(self, tour, leader, stop):
        """A stop's loss, detour, later detour, unused shuttles, and its sketch's stops."""
        awaited = [] if leader in (None, stop) else [leader]
        detour = loss = later = unused = 0
        if stop != leader:
            way = (
                (self.input, self.at[stop])
                if stop[0] == "storage"
                else (self.at[stop], self.output)
            )
            carrying = self.cost(*way, self.kg[stop]) - self.cost(*way, 0)
            added = self.travel([*tour, stop, *awaited]) - self.travel(tour + awaited)
            detour = (added - carrying) / self.unit
            loss = detour - self.worth(stop)
        plan = [stop, *awaited]

        def length(stops):
            return self.length([*map(self.at.get, stops), self.output])

        for side in SIDES:
            while room := self.room([*tour, stop], side) - sum(s[0] == side for s in plan[1:]):
                others = [s for s in self.queue(side)[:16] if s not in plan]
                options = [
                    (self.worth(s) - max(length(longer) - length(plan), 0), s, longer)
                    for s in others
                    for k in range(1, len(plan) + 1)
                    if self.fits(tour + (longer := [*plan[:k], s, *plan[k:]]))
                ]
                gain, best, longer = max(options, key=lambda o: round(o[0], 7), default=(0, 0, 0))
                if gain < 1e-7:
                    unused += room * bool(others)
                    break
                plan, loss, later = longer, loss - gain, later + self.worth(best) - gain
        return loss, detour, later, unused, plan

    def offers(self):
        """For each slot that holds a stop: what `weigh` says of it."""
        legal = [
            stop
            for side in SIDES
            for stop in self.queue(side)[:16]
            if self.fits([*self.tour, stop, *{self.leader} - {None, stop}])
        ]
        weighed = [self.weigh(self.tour, self.leader, stop) for stop in legal]
        slots = dict(enumerate(sorted(weighed, key=lambda w: round(w[0], 7))[:8]))
        if self.leader is None:
            first = (self.queue("storage") or self.pending)[0]
            slots[8] = 0, *self.weigh([], self.pending[0], first)[1:]
        return slots

    def observe(self, offers):
        rows, top = np.zeros((9, 16)), self.pending[0]
        for slot, (loss, detour, later, unused, plan) in offers.items():
            stop, (column, tier) = plan[0], self.at[top]
            at = self.at[stop]
            crane = self.at[self.tour[-1]] if self.tour and slot < 8 else at
            along = np.sign(at[0] - column) * self.distance((column, tier), (at[0], tier))
            up = np.sign(at[1] - tier) * self.distance((column, tier), (column, at[1]))
            rows[slot] = [
                *(1, loss - offers[0][0], 1 if stop[0] == "storage" else -1, detour),
                *(self.drop([stop]), self.distance(crane, at), along, up, later, unused),
                *np.transpose([self.left_by(side, plan) for side in SIDES]).ravel(),
            ]
        k, leader = self.shuttles, self.leader
        rooms = np.array([self.room(self.tour, side) for side in SIDES])
        queues = [self.queue(side) for side in SIDES]
        left = np.array([len(queue) for queue in queues])
        spare = rooms + k * math.ceil(max(*(left - rooms), 0) / k) - left
        leader_side = 0 if leader is None else 1 if leader[0] == "storage" else -1
        drops = [self.drop(queues[s][rooms[s] + t * k : 16]) for t in range(3) for s in (0, 1)]
        tour = [k / 4, leader_side, self.reach[top] / 10, *rooms / 4, *left.clip(max=50) / 50]
        return np.clip([*rows.ravel(), *tour, *spare / 4, *drops], -10, 10)

    def drop(self, stops):
        return self.reach[self.pending[0]] - (self.reach[stops[0]] if stops else 0)

    def left_by(self, side, plan):
        window = self.queue(side)[:16]
        taken, rest = [s for s in window if s in plan], [s for s in window if s not in plan]
        skip = sum(map(self.reach.get, window[: len(taken)])) - sum(map(self.reach.get, taken))
        spreads = [self.distance(self.at[rest[0]], self.at[s]) for s in rest[: self.shuttles]]
        return skip, self.drop(rest), max(spreads, default=0)

    def serve(self, slot, stop):
        if slot == 8:
            self.tour, self.leader = [], self.pending[0]
        if not self.tour:
            self.tours.append(self.tour)
        self.tour.append(stop)
        self.pending.remove(stop)
        self.leader = None if stop == self.leader else self.leader
        if self.pending and not any(self.fits([*self.tour, s]) for s in self.pending):
            self.tour, self.leader = [], self.pending[0]
