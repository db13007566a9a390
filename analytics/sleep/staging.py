"""Sleep stages."""

from analytics.recording import Channel
from analytics.series import Span


def stage_sleep(movement: Channel, heart_rate: Channel) -> list[Span]:
    return []
