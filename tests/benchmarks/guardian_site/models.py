"""With direct foreign keys, which django-guardian recommends for speed."""

from django.db import models
from guardian.models import GroupObjectPermissionBase, UserObjectPermissionBase

from ..workload import PERMISSIONS


class Page(models.Model):
    name = models.CharField(max_length=200, unique=True)

    class Meta:
        db_table = "page"
        default_permissions = ()
        permissions = tuple((name, name) for name in PERMISSIONS)


class PageUserPermission(UserObjectPermissionBase):
    content_object = models.ForeignKey(Page, on_delete=models.CASCADE)


class PageGroupPermission(GroupObjectPermissionBase):
    content_object = models.ForeignKey(Page, on_delete=models.CASCADE)
