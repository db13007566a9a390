from django import template

from trackers.dashboard import tiles

register = template.Library()
register.filter("duration", tiles.duration)
