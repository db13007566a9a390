"""Find rides in a car or a bus by the long, steady shaking of the road."""

from analytics.arrays import BoolArray, paint, runs
from analytics.motion.body import Body
from analytics.motion.gait import Gait
from analytics.motion.seconds import bridge, grow, moving_mean, run_sums

EVIDENCE_S = 61
SURE, LIKELY = 0.3, 0.1  # mean probability over that time; much of a ride is too smooth to tell
EDGE_S = 9
MAX_STOP_S = 60  # a red light
MIN_WALK_S = 20  # a shorter rhythm in the middle of a ride is the road's
MIN_STRIDING_G = 0.12  # unless it bounces like real steps, which a sprung seat never does


def find_vehicle(body: Body, gait: Gait, bouts: BoolArray, machine: BoolArray) -> BoolArray:
    """Mark the seconds in a vehicle. They include the bouts that only the road made."""
    starts, stops = runs(bouts)
    striding = run_sums(gait.amplitude_g, starts, stops) > MIN_STRIDING_G * (stops - starts)
    real = striding & (stops - starts >= MIN_WALK_S // 2) | (stops - starts >= 3 * MIN_WALK_S)
    seated = ~paint(starts[real], stops[real], body.seconds)
    riding = gait.riding * ~machine
    evidence = moving_mean(riding, EVIDENCE_S, body.measured)
    shaken = moving_mean(riding, EDGE_S, body.measured) > 2 * LIKELY
    ride = bridge(shaken & (evidence > LIKELY), MAX_STOP_S) & seated
    mostly = moving_mean(ride, 2 * EVIDENCE_S + 1, body.measured) > 0.5
    return grow((evidence > SURE) & mostly, ride)
