"""A plain reader of encoded polylines."""

from itertools import accumulate


def decode(text):
    steps, bits, shift = [], 0, 0
    for group in (ord(letter) - 63 for letter in text):
        bits, shift = bits | (group & 31) << shift, shift + 5
        if group < 32:
            steps.append(-(bits + 1) // 2 if bits % 2 else bits // 2)
            bits = shift = 0
    return [[lat / 1e5, lon / 1e5] for lat, lon in zip(accumulate(steps[::2]), accumulate(steps[1::2]), strict=True)]
