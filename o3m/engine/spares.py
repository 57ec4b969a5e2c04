"""A store of one spare part."""

from bisect import bisect_right, insort

from o3m.inputs.supply import Supply


class Store:
    """Every part taken is reordered at once, so parts in store and on order always add up to the stock."""

    def __init__(self, supply: Supply, at_hand_s: list[int], is_shared: bool) -> None:
        self._supply, self._factors, self._is_shared = supply, supply.random_factors(), is_shared
        self.at_hand_s = at_hand_s
        """When each unreserved part is or will be there, the earliest first. Farms that share a stock share this."""

    def reserve(self, now_s: int) -> tuple[int, int]:
        """Order a part and take the earliest. Returns when that one is at hand, and when the order arrives."""
        delivery_s = now_s + self._supply.lead_s(now_s, next(self._factors))
        insort(self.at_hand_s, delivery_s)
        return max(self.at_hand_s.pop(0), now_s), delivery_s

    def swap(self, at_hand_s: int, needed_s: int) -> int:
        """Trade a reserved part for the last one that comes in time, or else for the earliest."""
        insort(self.at_hand_s, at_hand_s)
        return self.at_hand_s.pop(max(bisect_right(self.at_hand_s, needed_s) - 1, 0))

    def give_back(self, at_hand_s: int) -> None:
        """Undo a reservation: the part is free again, and the latest order is called off."""
        insort(self.at_hand_s, at_hand_s)
        self.at_hand_s.pop()

    def inherit(self, arrivals_s: list[int], jobs: int, now_s: int) -> list[int]:
        """Start with these parts, topped up or cut down to the stock plus one for each job that waits.

        Returns when each of those jobs has its part.
        """
        if self._is_shared:
            return self._join(sorted(arrivals_s), jobs, now_s)
        wanted = jobs + self._supply.stock
        parts_s = sorted([*arrivals_s, *[0] * (wanted - len(arrivals_s))])
        self.at_hand_s[:] = parts_s[jobs:wanted]
        return parts_s[:jobs]

    def _join(self, arrivals_s: list[int], jobs: int, now_s: int) -> list[int]:
        """A farm's jobs keep their parts. On the first day, its other orders are missing from a shared stock."""
        if not now_s:
            self.at_hand_s[:] = sorted([*self.at_hand_s, *arrivals_s[jobs:]])[len(arrivals_s) - jobs :]
        return arrivals_s[:jobs]
