"""Read and change a person's rules."""

from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import BigIntegerField

from accounts import ownership
from accounts.models import User
from trackers.alerts.kinds import RULES
from trackers.alerts.models import QuietHours, Rule
from trackers.prepared import Query, columns, instances, prepared

PARAMETERS = ("threshold", "upper", "minutes")
SWITCHES = ("enabled", "email", "tracker", "in_quiet_hours")


def rules_of(user: User) -> dict[str, Rule]:
    stored = {rule.name: rule for rule in instances(Rule, _stored(user=user.pk))}
    return {name: stored.get(name) or _default(user, name) for name in RULES}


@prepared(user=BigIntegerField())
def _stored(user: Any) -> Query:
    return Rule.objects.owned_by(user).values_list(*columns(Rule))


def _default(user: User, name: str) -> Rule:
    kind = RULES[name]
    parameters = {
        parameter: getattr(kind, parameter).default
        for parameter in PARAMETERS
        if getattr(kind, parameter)
    }
    switches = {switch: getattr(kind, switch) for switch in SWITCHES}
    return Rule(user=user, name=name, at=kind.at, **parameters, **switches)


@transaction.atomic
def change_rule(*, user: User, name: str, **changes: Any) -> Rule:
    """Tune a rule. It applies to what is processed from now on."""
    ownership.lock(user.pk)
    rule = rules_of(user)[name]
    for field, value in changes.items():
        if field not in SWITCHES:
            _check(field, value, getattr(rule.kind, field))
        setattr(rule, field, value)
    if rule.upper is not None and rule.upper <= rule.limit:
        raise ValidationError({"upper": "Must be above the lower end of the zone."})
    rule.save()
    return rule


def _check(field: str, value: Any, parameter: Any) -> None:
    if parameter is None and value is not None:
        raise ValidationError({field: "This rule has no such setting."})
    if parameter is not None and value is None:
        raise ValidationError({field: "This rule needs a value here."})
    if (
        parameter is not None
        and field in PARAMETERS
        and not parameter.low <= value <= parameter.high
    ):
        raise ValidationError(
            {field: f"Give a value from {parameter.low:g} to {parameter.high:g}."}
        )


def quiet_hours_of(user: User) -> QuietHours:
    return QuietHours.objects.filter(user=user).first() or QuietHours(user=user)
