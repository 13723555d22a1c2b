"""Times contenders in turns, so that a slow spell of the machine falls on all alike."""

import random
import statistics
from time import perf_counter

# psycopg prepares a statement at its sixth run, and PostgreSQL settles on a plan after five more.
WARM_UP = 15


def in_turns(contenders, draw, rounds, per_round, warm_up=WARM_UP):
    """Each contender maps a drawn case to the work to time. Gives each one's median and p99 in µs.

    In a round all get the same cases. Each runs them in a row, as a busy worker would.
    """
    rng, seconds = random.Random(7), {name: [] for name in contenders}
    for round in range(rounds + 1):
        cases = [draw(rng) for _ in range(per_round if round else warm_up)]
        for name in rng.sample(list(contenders), len(contenders)):
            for work in [contenders[name](case) for case in cases]:
                started = perf_counter()
                work()
                if round:
                    seconds[name].append(perf_counter() - started)
    return {
        name: {
            "median": statistics.median(times) * 1e6,
            "p99": sorted(times)[int(0.99 * len(times))] * 1e6,
        }
        for name, times in seconds.items()
    }
