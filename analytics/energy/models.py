"""What each kind of effort costs. A MET here is a multiple of the wearer's own resting energy."""

import numpy as np

from analytics.arrays import BoolArray, FloatArray
from analytics.energy.body import Body

M_PER_S_PER_MPH = 0.44704
WALKING = (
    (0.0, 1.86, 2.24, 2.61, 2.98, 3.36, 3.73, 4.10),  # mph
    (1.0, 1.5, 1.9, 2.4, 3.2, 4.0, 5.0, 6.4),
)
RUNNING = (
    (5.0, 5.2, 6.0, 6.7, 7.0, 7.5, 8.0, 8.6, 9.0, 10.0, 10.9, 15.0),  # mph; nobody sustains more
    (8.0, 9.0, 10.0, 11.0, 11.5, 12.5, 13.5, 14.0, 15.0, 16.0, 18.0, 24.5),
)
JOGGING_ON_THE_SPOT_MET = 5.0  # leaving the ground costs this much at any speed

# Muscle turns about a quarter of its fuel into height: 9.81 J / 0.26, at 4184 J a kcal.
LIFT_KCAL_PER_KG_M = 0.009
RUNNING_LIFT_SHARE = 0.5  # a runner already pays for a bounce, which a slope puts to use
CHEAPEST_GRADE = -0.10  # on steeper descents, braking costs more than gravity gives
DESCENT_SHARE = 0.25  # what a metre of descent saves, or costs to brake, against a metre of climb

PEDALLING = ((0.0, 40.0, 60.0, 80.0, 100.0, 120.0), (1.5, 3.5, 5.5, 8.0, 11.0, 14.0))  # turns/min
RIDING = ((0.0, 2.5, 4.2, 5.8, 6.7, 7.8, 9.5), (1.5, 3.5, 5.8, 8.0, 10.0, 12.0, 16.0))  # m/s
MAX_WHEEL_M = 2.5  # no wheel rolls farther in a turn, and in most gears a crank does
# Cycles of one arm a minute: from treading water, through easy lengths, to racing.
SWIMMING = ((0.0, 15.0, 25.0, 35.0, 50.0), (2.5, 4.5, 6.5, 9.0, 11.5))

# Mean acceleration in g: sensor noise, desk work, chores, walking, jogging, running, sprinting.
MOVEMENT = ((0.01, 0.04, 0.1, 0.25, 0.5, 1.0, 2.0), (1.0, 1.3, 1.8, 3.0, 5.5, 10.0, 16.0))
# A hand can shake as hard as a runner while the body sits: typing, eating, folding, ball games.
ARM_MOVEMENT = ((0.01, 0.07, 0.2, 0.5, 0.9, 2.0), (1.0, 1.3, 1.7, 2.4, 3.6, 6.0))

SEATED_BPM = 70.0
# Share of the heart's reserve against share of the oxygen reserve. They are equal in exercise,
# but posture, heat and nerves raise a low pulse at almost no cost.
RESERVE = ((-0.1, 0.0, 0.15, 0.3, 0.6, 1.0), (0.0, 0.01, 0.04, 0.2, 0.57, 1.0))


def level_met(speed_m_s: FloatArray, running: BoolArray) -> FloatArray:
    """Return the cost of walking or running on level ground."""
    mph = speed_m_s / M_PER_S_PER_MPH
    by_speed: FloatArray = np.interp(mph, WALKING[0] + RUNNING[0], WALKING[1] + RUNNING[1])
    as_a_run: FloatArray = np.interp(
        mph, (0.0, *RUNNING[0]), (JOGGING_ON_THE_SPOT_MET, *RUNNING[1])
    )
    return np.where(running, as_a_run, by_speed)


def slope_met(
    speed_m_s: FloatArray, grade: FloatArray, running: BoolArray, body: Body
) -> FloatArray:
    """Return what a slope adds to the level cost: a term in speed x grade."""
    downhill = DESCENT_SHARE * (np.abs(grade - CHEAPEST_GRADE) + CHEAPEST_GRADE)
    uphill = grade * np.where(running, RUNNING_LIFT_SHARE, 1.0)
    return _lifting_met(speed_m_s * np.where(grade < 0, downhill, uphill), body)


def stairs_met(rise_m_s: FloatArray, body: Body) -> FloatArray:
    """Return what stairs add to the level cost. Going down them is all braking."""
    return _lifting_met(np.where(rise_m_s < 0, -DESCENT_SHARE * rise_m_s, rise_m_s), body)


def _lifting_met(rise_m_s: FloatArray, body: Body) -> FloatArray:
    kcal_per_min: FloatArray = 60 * rise_m_s * LIFT_KCAL_PER_KG_M * body.weight_kg
    return kcal_per_min / body.resting_kcal_per_min


def cycling_met(turns_per_min: FloatArray, speed_m_s: FloatArray) -> FloatArray:
    """Go by cadence, or by speed where the turns are a wheel's or weren't counted."""
    by_speed = np.isnan(turns_per_min) | (
        (speed_m_s > 0) & (60 * speed_m_s < MAX_WHEEL_M * turns_per_min)
    )
    return np.where(by_speed, np.interp(speed_m_s, *RIDING), np.interp(turns_per_min, *PEDALLING))


def swimming_met(strokes_per_min: FloatArray) -> FloatArray:
    return np.interp(strokes_per_min, *SWIMMING)


def movement_met(intensity_g: FloatArray, whole_body: BoolArray) -> FloatArray:
    return np.where(
        whole_body, np.interp(intensity_g, *MOVEMENT), np.interp(intensity_g, *ARM_MOVEMENT)
    )


def heart_reserve(bpm: FloatArray, body: Body) -> FloatArray:
    """Place a pulse between a typical seated one (0) and the wearer's maximum (1)."""
    return (bpm - SEATED_BPM) / (body.max_heart_rate_bpm - SEATED_BPM)


def heart_met(reserve: FloatArray, body: Body) -> FloatArray:
    return 1 + (body.peak_met - 1) * np.interp(reserve, *RESERVE)
