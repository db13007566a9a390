from typing import Any

from django import template

from accounts.models import Profile
from analytics.series import Figure
from trackers.alerts import raising
from trackers.dashboard import tiles, units

register = template.Library()
register.filter("duration", units.duration)
register.filter("from_source", tiles.from_source)

# Each section's URL name and title, and the paths that belong to it.
SECTIONS = (
    ("today", "Today", ("/day/",)),
    ("workouts", "Workouts", ("/workouts",)),
    ("sleeps", "Sleep", ("/sleep",)),
    ("insights", "Insights", ("/insights",)),
    ("trends", "Trends", ("/trends",)),
    ("goals", "Goals", ("/goals", "/weight")),
    ("friends", "Friends", ("/friends", "/challenges", "/invit")),
    ("alerts", "Alerts", ("/alerts",)),
    ("devices", "Devices", ("/devices",)),
    ("account", "Account", ("/settings", "/accounts/")),
)


@register.inclusion_tag("dashboard/parts/navigation.html", takes_context=True)
def navigation(context: template.RequestContext) -> dict[str, Any]:
    path = "/day/" if context.request.path == "/" else context.request.path
    return {
        "sections": [(name, title, path.startswith(paths)) for name, title, paths in SECTIONS],
        "unread": raising.inbox(context["user"]).filter(read=False).count(),
    }


@register.simple_tag
def measure(value: float, quantity: str, profile: Profile) -> str:
    unit = units.unit_of(quantity, profile)
    return f"{unit.number(value)} {unit.symbol}"


@register.inclusion_tag("dashboard/parts/figure.html")
def figure(row: Any, key: str, profile: Profile) -> dict[str, Any]:
    """Show one of a row's figures within a line of text."""
    found: Figure = row.figure(key)
    return {"tile": tiles.tile(key, found, profile, sport=getattr(row, "label", ""))}
