"""A Django app that holds the workload for django-guardian."""
