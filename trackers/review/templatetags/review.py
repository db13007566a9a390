from django import template

from trackers.review import wording

register = template.Library()
register.filter(wording.duration)
register.filter(wording.finding)
register.filter(wording.times)
