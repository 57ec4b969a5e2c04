"""A store of one spare part."""

from bisect import insort
from collections.abc import Callable


class Store:
    """Every part taken is reordered at once, so parts in store and on order always number `stock`."""

    def __init__(self, stock: int, lead_s: Callable[[int], int]) -> None:
        """`lead_s` gives the lead time of an order placed at that time."""
        self._lead_s = lead_s
        self._at_hand_s = [0] * stock  # when each unreserved part is or will be there

    def reserve(self, now_s: int) -> tuple[int, int]:
        """Order a part and take the earliest. Returns when that one is at hand, and when the order arrives."""
        insort(self._at_hand_s, delivery_s := now_s + self._lead_s(now_s))
        return max(self._at_hand_s.pop(0), now_s), delivery_s

    def give_back(self, at_hand_s: int) -> None:
        """Undo a reservation: the part is free again, and the latest order is called off."""
        insort(self._at_hand_s, at_hand_s)
        self._at_hand_s.pop()
