"""What a fit test asks of the wearer, and what it can tell them."""

from typing import NamedTuple


class Step(NamedTuple):
    name: str
    seconds: int
    prompt: str


READY = Step("ready", 10, "Sit down, and lay your forearm level with the tracker facing up.")
REST = Step("rest", 20, "Keep still.")
RUN = Step("run", 15, "Run on the spot, swinging your arms.")
STEPS = (READY, REST, RUN)
MEASURED_S = REST.seconds + RUN.seconds

CHECKS = {
    "sensed": "Light and motion were recorded",
    "right_way_up": "It is the right way up",
    "worn": "It is on the skin",
    "rested": "You kept still",
    "moved": "You ran",
    "pulse_at_rest": "The pulse is clear at rest",
    "steady": "The band holds steady as you run",
}
ADVICE = {
    "no_signal": "The tracker sent too little light or motion data. Check that both sensors work.",
    "turn_over": "Turn the tracker so that its sensor is on your skin and its face points up.",
    "put_on": "Put the tracker on, with its sensor flat against bare skin.",
    "keep_still": "Repeat the test, and keep your arm quite still during the rest.",
    "run": "Repeat the test, and run on the spot when asked, swinging your arms.",
    "tighten": "Tighten the band by a notch, so that it cannot slide.",
    "move_up": "Move the tracker two fingers' width up your arm, away from the wrist bone.",
    "reseat": "Take the tracker off, wipe its sensor, and seat it flat on the skin again.",
}
