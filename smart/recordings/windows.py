"""The spans of recent signal that depend on each other. Change the first, and the others follow."""

# A fresh analysis needs this much signal before its silence about a condition means that it has ended.
ANALYSIS_SETTLES_S = 25.0
# Intake puts off older frames, because these are enough to judge the present by.
RECENT_FRAME_S = ANALYSIS_SETTLES_S
# A worker that takes over a shard reads this far back, and so has settled when it reaches the present.
WARM_UP_S = ANALYSIS_SETTLES_S + 5.0
# A stream keeps the warm-up, and enough besides to outlast the database's unsynced commits.
STREAM_KEPT_S = WARM_UP_S + 15.0
# The trends' samples may stay unsaved until they are this old, because a warm-up makes them again.
TREND_UNSAVED_S = WARM_UP_S / 2
