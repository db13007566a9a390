"""Accounts in the admin: who may log in, and with what rights. No health data, and no secrets."""

from typing import Any

from allauth.mfa.admin import AuthenticatorAdmin
from allauth.mfa.models import Authenticator
from django import forms
from django.contrib import admin
from django.db.models import ManyToManyField, QuerySet
from django.http import HttpRequest

from accounts.deletion import delete_account
from accounts.models import User


@admin.register(User)
class UserAdmin(admin.ModelAdmin[User]):
    list_display = ["username", "email", "is_active", "is_staff", "last_login"]
    list_filter = ["is_staff", "is_active", "groups"]
    search_fields = ["username", "email"]
    ordering = ["username"]
    fieldsets = [
        (None, {"fields": ["username", "email", "date_joined", "last_login", "is_active"]}),
        ("Storage", {"fields": ["quota_mb"]}),
        (
            "Rights",
            {
                "description": "A reviewer needs staff status and the group Reviewers.",
                "fields": ["is_staff", "groups", "is_superuser"],
            },
        ),
    ]
    formfield_overrides = {ManyToManyField: {"widget": forms.CheckboxSelectMultiple}}

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False  # signing up and `pulsewell adduser` check what a form here would not

    def get_readonly_fields(self, request: HttpRequest, obj: User | None = None) -> list[str]:
        fixed = ["username", "email", "date_joined", "last_login"]
        return fixed if request.user.is_superuser else [*fixed, "is_superuser"]

    def get_deleted_objects(
        self, objs: Any, request: HttpRequest
    ) -> tuple[list[str], dict[str, int], set[str], list[str]]:
        """Name only the accounts. The usual list shows their data, and asks for rights to it."""
        names = [f"{user.username}, with all of their data" for user in objs]
        return names, {"accounts": len(names)}, set(), []

    def delete_model(self, request: HttpRequest, obj: User) -> None:
        delete_account(user=obj)

    def delete_queryset(self, request: HttpRequest, queryset: QuerySet[User]) -> None:
        for user in queryset:
            delete_account(user=user)


admin.site.unregister(Authenticator)


@admin.register(Authenticator)
class SecondFactorAdmin(AuthenticatorAdmin):  # type: ignore[misc]
    """An operator can remove a lost second factor, but not read its secret."""

    fields = ["user", "type", "created_at", "last_used_at"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False
