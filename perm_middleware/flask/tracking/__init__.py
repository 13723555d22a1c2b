"""Keeps rules in step with the rows of Flask-SQLAlchemy's models.

`tracker` hears of each flush, and `after_flush` makes the rules follow it; `sync` catches up with
what no flush told. `rows` lets a row stand for its object.
"""
