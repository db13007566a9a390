"""Record alerts, once each, and put the fresh ones in the outbox. Call under the owner's lock."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from django.db.models import QuerySet
from django.utils import timezone

from accounts.models import User
from trackers.alerts import rules
from trackers.alerts.kinds import EVENTS, EVENTS_FRESH
from trackers.alerts.models import Alert, Delivery, Rule, Webhook
from trackers.jobs import scheduling

# Of one kind: a sync that brings several episodes at once announces only the newest.
LEAST_BETWEEN = timedelta(seconds=45)
# What would be stale by the end of quiet hours is dropped rather than held.
WORTH_HOLDING = timedelta(hours=2)
_REVISED = ["date", "start", "end", "value", "confidence", "text", "tuning", "withdrawn"]


def inbox(user: User) -> QuerySet[Alert]:
    return Alert.objects.owned_by(user).filter(withdrawn=False).exclude(kind__in=EVENTS)


def raise_alert(
    alert: Alert, rule: Rule | None, *, happened_at: datetime | None = None, reported: bool = False
) -> None:
    """Save a new alert. `rule` is None for an event that only webhooks hear of.

    One that rests on figures that a device `reported` is dropped if it is late: years of imported
    history would fill the inbox.
    """
    now, user = timezone.now(), alert.user
    alert.late = now - (happened_at or alert.end) > (rule.kind.fresh if rule else EVENTS_FRESH)
    if alert.late and reported:
        return
    alert.tuning = rule.tuning if rule else ""
    just_sent = Alert.objects.owned_by(user).filter(
        kind=alert.kind,
        key="",
        late=False,
        created_at__gt=now - LEAST_BETWEEN,
        start__gt=alert.start,
    )
    alert.late = alert.late or just_sent.exists()
    alert.read = alert.late and not (rule and rule.kind.email)  # old trifles need no attention
    alert.save()
    if not alert.late:
        _announce(alert, rule)


def _announce(alert: Alert, rule: Rule | None) -> None:
    now, user = timezone.now(), alert.user
    due: list[tuple[str, Webhook | None, datetime]] = [
        (Delivery.Channel.WEBHOOK, webhook, now)
        for webhook in Webhook.objects.owned_by(user).filter(disabled_reason=None)
        if not webhook.kinds or alert.kind in webhook.kinds
    ]
    if rule:
        when = now
        if not rule.in_quiet_hours:
            when = rules.quiet_hours_of(user).over_at(now.astimezone(user.profile.zone))
        if when <= now or rule.kind.fresh >= WORTH_HOLDING:
            wanted = {Delivery.Channel.EMAIL: rule.email, Delivery.Channel.TRACKER: rule.tracker}
            due += [(channel, None, when) for channel, on in wanted.items() if on]
    for channel, webhook, when in due:
        delivery = Delivery(user=user, alert=alert, channel=channel, webhook=webhook)
        scheduling.submit(delivery, not_before=when)


def revise(stored: Alert, found: Alert, rule: Rule | None) -> None:
    """Bring an alert up to date with what is now known of its episode."""
    now = timezone.now()
    if stored.late and rule and now - stored.end > rule.kind.fresh >= now - found.end:
        # It only seemed long over, because the backlog came oldest first.
        Alert.objects.filter(pk=stored.pk).update(late=False, read=False)
        _announce(stored, rule)
    found.tuning = rule.tuning if rule else ""
    changed = [name for name in _REVISED if getattr(stored, name) != getattr(found, name)]
    for name in changed:
        setattr(stored, name, getattr(found, name))
    stored.save(update_fields=changed)


def withdraw(alerts: Sequence[Alert], rule: Rule | None) -> None:
    """Hide alerts that have lost their grounds, but not those raised under other settings."""
    tuning = rule.tuning if rule else ""
    if ids := [each.pk for each in alerts if each.tuning == tuning and not each.withdrawn]:
        Alert.objects.filter(pk__in=ids).update(withdrawn=True)
