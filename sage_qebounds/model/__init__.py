"""The checked input that every route takes: a vector field, a candidate, values and points."""

from ..runtime.old_paths import OldRecord

# The names under which pickles of release 0.1 hold these.
Flow = Task = OldRecord
