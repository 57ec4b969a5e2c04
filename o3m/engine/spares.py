"""A store of one spare part."""

from bisect import insort


class Store:
    """Every part taken is reordered at once, so parts in store and on order always number `stock`."""

    def __init__(self, stock: int, lead_s: int) -> None:
        self._lead_s = lead_s
        self._at_hand_s = [0] * stock  # when each unreserved part is or will be there

    def reserve(self, now_s: int) -> int:
        """Order a part, take the earliest, and return when that one is at hand."""
        insort(self._at_hand_s, now_s + self._lead_s)
        return max(self._at_hand_s.pop(0), now_s)

    def give_back(self, at_hand_s: int) -> None:
        """Undo a reservation: the part is free again, and the latest order is called off."""
        insort(self._at_hand_s, at_hand_s)
        self._at_hand_s.pop()
