"""Mangled problems and coefficient files, which must be read or refused with one of our own errors.

`python tests/fuzz.py problems 600` or `... series 600` runs for so many seconds, and prints what escapes.
"""

import random
import re
import resource
import signal
import sys
import time
import traceback
from collections import Counter
from itertools import count

from notations import PROBLEMS, SERIES

import symapprox as sa

PATIENCE = 30  # seconds; twice what a piece of open-ended algebra is allowed
SIGNS = r"""( ) [ ] { } | ^ _ ' " , ; : = == -> ~ < - + * / ! $ & % # . ... ± ` \ \\ @ ∞ ² ½ é"""
WORDS = r"x y I E d D O oo exp log sqrt gamma diff limit at as and Eq Subs \frac \dot \left \right \lim \int"
PHRASES = "0 1 2 9999 1e999 0.5(1) ^9^9 /0 d/dx (x) (0) Integral( exp(exp( +O(x^3)"
PIECES = [*SIGNS.split(), *WORDS.split(), *PHRASES.split(), *"\n \t\0"]


def mangled(rng, texts):
    words = re.findall(r"\\?\w+|.", rng.choice(texts), re.S)
    for _ in range(rng.choice([1, 1, 2, 3, 6])):
        start = rng.randrange(len(words) + 1)
        stop, kind = start + rng.choice([0, 1, 1, 2, 5]), rng.random()
        if kind < 0.5:
            words[start:stop] = [rng.choice(PIECES)]
        elif kind < 0.65:
            del words[start:stop]
        elif kind < 0.8:
            words[start:stop] *= rng.choice([2, 3, 30, 300])
        else:
            other = re.findall(r"\\?\w+|.", rng.choice(texts), re.S)
            first = rng.randrange(len(other))
            words[start:stop] = other[first : first + rng.randint(1, 12)]
    return "".join(words)


READERS = {
    "problems": (sa.Problem, [text for text, _ in PROBLEMS]),
    "series": (sa.Series, [text for text, _ in SERIES]),
}


def outcome(kind, seed):
    reader, texts = READERS[kind]
    try:
        reader(mangled(random.Random(seed), texts))
    except sa.InputError:
        return "refused"
    return "read"


def _give_up(*_):
    raise KeyboardInterrupt  # which nothing in the package catches


if __name__ == "__main__":
    kind, end, tally = sys.argv[1], time.monotonic() + float(sys.argv[2]), Counter()
    signal.signal(signal.SIGALRM, _give_up)
    for seed in count(int(sys.argv[3]) if sys.argv[3:] else 0):
        if time.monotonic() > end:
            break
        signal.alarm(PATIENCE)
        try:
            tally[outcome(kind, seed)] += 1
        except (Exception, KeyboardInterrupt) as error:
            frames = [f for f in traceback.extract_tb(error.__traceback__) if "symapprox" in f.filename]
            place = f"{type(error).__name__} in {frames[-1].name}, line {frames[-1].lineno}"
            tally[place] += 1
            if tally[place] == 1:
                print(seed, place, f"{mangled(random.Random(seed), READERS[kind][1])!r:.300}", flush=True)
    signal.alarm(0)
    print(dict(tally), f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1000} MB at most")
    sys.exit(not tally.keys() <= {"read", "refused"})
