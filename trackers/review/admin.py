"""The review desk's place in the admin.

Every command imports this module, so `views`, which loads SciPy, is imported only on use.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.db.models import Model, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern, path, reverse
from django.utils.html import format_html
from django.utils.text import Truncator

from trackers.review import wording
from trackers.review.filters import DeviceFilter, StateFilter
from trackers.review.models import Case, Entry
from trackers.review.reviewers import may_review

_Row = TypeVar("_Row", bound=Model)

admin.site.site_header = admin.site.site_title = "Pulsewell"
admin.site.index_title = "Administration"
admin.site.enable_nav_sidebar = False  # the charts need its room


class ForReviewers(admin.ModelAdmin[_Row]):
    """Rows that reviewers see, and that nobody edits by hand."""

    change_list_template = "review/list.html"
    show_facets = admin.ShowFacets.NEVER
    show_full_result_count = False
    list_per_page = 50

    def has_module_permission(self, request: HttpRequest) -> bool:
        return may_review(request.user)

    def has_view_permission(self, request: HttpRequest, obj: _Row | None = None) -> bool:
        return may_review(request.user)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: _Row | None = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: _Row | None = None) -> bool:
        return False

    def get_urls(self) -> list[URLPattern]:
        name = f"review_{self.opts.model_name}_changelist"
        return [self.route("", self.changelist_view, name)]

    def route(self, route: str, view: Callable[..., HttpResponse], name: str) -> URLPattern:
        def guarded(request: HttpRequest, **parts: Any) -> HttpResponse:
            if not may_review(request.user):
                raise PermissionDenied
            return view(request, **parts)

        return path(route, self.admin_site.admin_view(guarded), name=name)


def _in_bulk(action: Entry.Action) -> Callable[[Any, HttpRequest, QuerySet[Case]], None]:
    def run(_: Any, request: HttpRequest, cases: QuerySet[Case]) -> None:
        from trackers.review import views

        views.act_on_many(request, cases.order_by("pk"), action)

    run.__name__ = action.value
    return admin.action(run, description=wording.BUTTONS[action], permissions=["view"])


@admin.register(Case)
class CaseAdmin(ForReviewers[Case]):
    list_display = ["problem", "affected", "when", "wearer", "tracker", "standing"]
    list_display_links = None
    list_filter = [StateFilter, "cause", DeviceFilter]
    list_select_related = ["device__user"]
    search_fields = ["device__user__username", "device__name", "device__model"]
    search_help_text = "By wearer, device or model."
    ordering = ["-severity", "pk"]
    actions = [_in_bulk(action) for action in wording.BUTTONS]

    def get_urls(self) -> list[URLPattern]:
        return [
            *super().get_urls(),
            self.route("fleet/", self.fleet_view, "review_fleet"),
            self.route("<int:object_id>/change/", self.case_view, "review_case_change"),
        ]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        return super().changelist_view(request, {"title": "Cases, worst first"})

    def case_view(self, request: HttpRequest, object_id: int) -> HttpResponse:
        from trackers.review import views

        case = Case.objects.select_related("device__user").filter(pk=object_id).first()
        if case is None:
            messages.warning(request, "That case is gone. It may have been merged into another.")
            return redirect("admin:review_case_changelist")
        return views.case_page(request, case)

    def fleet_view(self, request: HttpRequest) -> HttpResponse:
        from trackers.review import views

        return views.fleet_page(request)

    @admin.display(ordering="cause")
    def problem(self, case: Case) -> str:
        finding = Truncator(wording.finding(case)).chars(70)
        return format_html("{}<small>{}</small>", _link(case, case.get_cause_display()), finding)

    @admin.display(ordering="severity")
    def affected(self, case: Case) -> str:
        return wording.duration(case.seconds)

    @admin.display(description="When (UTC)", ordering="start")
    def when(self, case: Case) -> str:
        return wording.times(case.start, case.end)

    @admin.display(ordering="device__user__username")
    def wearer(self, case: Case) -> str:
        return case.device.user.username

    @admin.display(description="Device", ordering="device__name")
    def tracker(self, case: Case) -> str:
        return format_html("{}<small>{}</small>", case.device.name, case.device.model)

    @admin.display(description="State", ordering="state")
    def standing(self, case: Case) -> str:
        return format_html('<span class="state {}">{}</span>', case.state, case.get_state_display())


@admin.register(Entry)
class EntryAdmin(ForReviewers[Entry]):
    list_display = ["logged", "by", "action", "wearer", "about", "data", "note"]
    list_display_links = None
    list_filter = ["action", "at"]
    list_select_related = ["reviewer", "case__device__user"]
    search_fields = ["reviewer__username", "case__device__user__username"]
    search_help_text = "By reviewer or wearer."

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        return super().changelist_view(request, {"title": "Log"})

    @admin.display(description="When (UTC)", ordering="pk")
    def logged(self, entry: Entry) -> str:
        return f"{entry.at:%Y-%m-%d %H:%M:%S}"

    @admin.display(description="Reviewer", ordering="reviewer__username")
    def by(self, entry: Entry) -> str:
        return entry.reviewer.username if entry.reviewer else "A deleted account"

    def wearer(self, entry: Entry) -> str:
        return entry.case.device.user.username

    @admin.display(description="Case")
    def about(self, entry: Entry) -> str:
        return _link(entry.case, str(entry.case))

    @admin.display(description="Data (UTC)")
    def data(self, entry: Entry) -> str:
        return wording.times(entry.start, entry.end)


def _link(case: Case, text: str) -> str:
    url = reverse("admin:review_case_change", args=[case.pk])
    return format_html('<a href="{}">{}</a>', url, text)
