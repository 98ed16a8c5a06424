"""Every threshold between the network's evidence and a lethal or extreme-rate alarm, for clinical review.

A name ends in its unit. CHANCE is one of the network's probabilities, from 0 to 1; DOUBT is its chance of
having just missed or invented a beat; LIKENESS is the correlation of two shapes; SHARE and RATIO have no
unit. Values that no standard gives were chosen on the training and tuning patients of docs/model-card.md.
"""

# What counts as a beat

# A little under even odds, because a missed beat starts a false pause and an extra one does less harm.
BEAT_CHANCE = 0.36
# A faint peak is believed more readily when a beat is due, and less when it is early.
DUE_BEAT_CHANCE, EARLY_BEAT_CHANCE = 0.25, 0.5
# "Due" and "early", as shares of the patient's usual interval.
DUE_SHARES, EARLY_SHARE = (0.88, 1.25), 0.75
# A tachycardia starts with early beats, so any hint of VT lifts the penalty on them.
HINT_OF_VTACH_CHANCE = 0.1
# A doubtful peak is a ripple of the baseline if it is under the 0.15 mV that monitors ignore, or this small
# beside the patient's last plain beats. Until there have been any, it needs twice that size to be trusted.
RIPPLE_MV, RIPPLE_SHARE, RIPPLE_COMPARED_BEATS, UNPROVEN_BEAT_MV = 0.15, 0.3, 15, 0.3
# A heart's size is known after so many plain beats.
SIZE_KNOWN_BEATS = 5
# For so long after a beat the network still knows its size, and is believed: a run of VT can be that small.
SIZE_REMEMBERED_S = 4.0
# A low-voltage heart's beats are still plain, so a plain peak counts at any size.
PLAIN_BEAT_CHANCE, PLAIN_BEAT_DOUBT = 0.8, 0.15
# The patient's usual shape is learnt only from the surest of those, lest a run of VT be taken for it.
USUAL_SHAPE_DOUBT, USUAL_SHAPE_VENTRICULAR_CHANCE = 0.1, 0.3
# The ventricles cannot beat again sooner.
REFRACTORY_S = 0.19
# A beat gives no rate or rhythm when it is as likely wrong as right, or lies in plain fibrillation.
TRUSTED_BEAT_DOUBT, UNTRUSTED_BEAT_VFIB_CHANCE = 0.5, 0.8
# Even odds.
VENTRICULAR_CHANCE = 0.5
# A hole in a second leaves most of it unproven, but a stream full of holes must still reach an alarm.
HOLED_SECOND_S = 0.25

# Clean, noisy and unreadable

# Under this mean doubt, a beat is seldom hidden.
CLEAN_DOUBT = 0.25
# No heart rate is shown while the beats are as likely wrong as right, or a person would likely give up.
UNREADABLE_DOUBT, UNREADABLE_CHANCE = 0.5, 0.5
# Long enough that one jolt does not blank the heart rate.
UNREADABLE_SPAN_S = 4

# Loose wires

# Electrodes on skin pick up tenths of a millivolt of hum, which the filters remove. An open wire picks up
# more.
LOOSE_HUM_MV = 1.0
# The largest QRS complexes and VF in one lead span about 10 mV.
LOOSE_SPAN_MV = 12.0
# A smaller swing is no heart's either if the amplifier sits at its rails, or the network can make nothing of
# it.
WANDERING_SPAN_MV, RAILED_SHARE, WANDERING_UNREADABLE_CHANCE = 3.0, 0.5, 0.8
# A swing that hiss accounts for is muscle, as in a seizure, and is called noise.
HISS_SPAN_RATIO = 7.0
# Hum or size says nothing until it is so many times what it was beside this patient's clear beats. A pack may
# have a poor earth or a wrong gain, and its wearer's arrest must still alarm.
LOOSE_HUM_RATIO, LOOSE_SPAN_RATIO = 2.0, 3.0
# While beats still show through it, a swing may be larger: a runner's noise reaches several times their size.
LOOSE_SPAN_AMONG_BEATS_RATIO = 8.0
# Clear beats in most of the last seconds prove that a heart is attached, whatever else is on the wires.
CLEAR_BEAT_CHANCE, CLEAR_BEAT_DOUBT, CLEAR_SECONDS, CLEAR_SPAN_S = 0.7, 0.2, 3, 5
# Once hum is filtered out, those beats must span this share of its amplitude. For VF and VT less is enough.
HEART_OVER_HUM_SHARE, ARREST_OVER_HUM_SHARE = 0.4, 0.1
# Hum comes with hiss, which can pass for doubtful VF. Most of real VF's power lies from 2 to 12 Hz.
ARREST_SLOW_SHARE, VFIB_IN_HISS_CHANCE = 0.5, 0.7
# So can its overtones, when hum alone drives the amplifier from rail to rail.
CLIPPED_HUM_SPAN_SHARE, CLIPPED_HUM_RAILED_SHARE = 0.5, 0.1
# Doubtful beats are enough where the signal is this much larger than the hum.
DOUBTFUL_BEATS_OVER_HUM_RATIO = 3.0
# The evidence trails the raw signal, and the filters ring. Seconds that are still wild do not count.
LOOSE_LINGERS_S = 2
# A loose wire rests between its swings, often at a rail. For so long after one, unless a heart shows, a
# lesser swing is loose too, and a silence that is still unreadable waits.
LOOSE_SUSPECT_S = 5
# A shorter disturbance may be the wearer falling, so the count towards asystole runs on through it.
LOOSE_RESTARTS_SILENCE_S = 5

# Pause and asystole

# The contract's limits, which are those of most bedside monitors.
PAUSE_S, ASYSTOLE_S = 3.0, 4.0
# The network's verdict trails the signal by 0.9 s. A clean silence counts on into that time for as long as
# the ECG stays within this share of the beats' span, so that asystole alarms a second sooner.
FLAT_SHARE = 0.2
# Noise may hide beats, but not for ever.
ASYSTOLE_IN_NOISE_S = 7.0
# Fine VF can pass for either kind of arrest, and must end in one alarm or the other within 10 s.
ASYSTOLE_OF_ANY_LOOK_S = 8.0
# The latest seconds of a silence are the ones judged. Earlier ones may hold the noise of a collapse.
SILENCE_JUDGED_S = 5
# A silence that looks this much like VF is left to the VF rule.
PERHAPS_VFIB_CHANCE = 0.3
# A rejected peak this strong may be a real beat, so the silence is not clean.
FAINT_BEAT_CHANCE = 0.3
# After a jolt an amplifier is blind for seconds, while its baseline slides back.
SLIDING_BASELINE_MV = 1.0
# A silence always ends in an alarm if the network leans towards a standstill or VF.
LIKELY_ARREST_CHANCE = 0.5
# Failing that, it does once so many beats on a plainly readable signal have shown that a heart is attached,
HEART_SEEN_BEATS, PLAINLY_READABLE_CHANCE = 5, 0.15
# unless unreadable noise is larger than this and about as large as those beats. The silence then counts on,
# and alarms as soon as the noise drops.
SWAMPING_MV, SWAMPING_RATIO, SWAMPING_LINGERS_S = 1.0, 0.8, 2
# Before any heart has been seen, it does only if the line is flatter than the smallest beats, and it waits as
# in noise.
FLAT_LINE_MV = 0.15
# Nor is a silence clean, before then, unless the last seconds were plainly readable: it may be a poor
# hook-up.
HOOK_UP_SPAN_S = 8
# A finger that has gone flat for this long confirms a silence, however noisy.
FLAT_FINGER_S = 2.0
# Asystole ends after so long with trusted beats that are closer together than a pause.
ASYSTOLE_CLEARS_S, BEATING_INTERVAL_S = 3, 2.5
# Long enough for a phone to ring and be looked at.
PAUSE_CLEARS_S = 10

# Ventricular fibrillation

# Waves smaller than this, from trough to crest, are a quiet baseline, and are left to the asystole rule.
FINEST_VFIB_MV = 0.07
# Evidence is the chance of VF, summed over seconds, so that plain VF alarms in 3 s and a doubtful kind later.
MOST_VFIB_EVIDENCE_PER_S, ENOUGH_VFIB_EVIDENCE = 0.4, 0.85
# Each second takes this much off the sum, and more in noise, which imitates VF.
HARMLESS_VFIB_CHANCE, HARMLESS_VFIB_PER_DOUBT = 0.15, 0.5
# Flutter lies between VT and VF, so some of the chance of VT counts.
VTACH_SHARE_OF_VFIB = 0.3
# The first waves of VF can pass for a run of VT. With this chance of VF, that run is called VF at once.
RUN_IS_VFIB_CHANCE = 0.55
# VT has an alarm of its own, and must plainly have turned into VF: more plainly while it has distinct beats.
SURE_VFIB_CHANCE, CERTAIN_VFIB_CHANCE = 0.5, 0.8
DISTINCT_BEAT_CHANCE, DISTINCT_BEATS_PER_S = 0.6, 2
# VF and VT wax and wane, and end only after so long without them on a clean signal.
VFIB_CLEARS_S = VTACH_CLEARS_S = 8

# Ventricular tachycardia

# The contract's definition.
VTACH_BEATS, VTACH_BPM = 5, 100
# An interval this long breaks a run.
VTACH_BREAK_S = 0.8
# Each beat of the run must be ventricular with some margin, but for one, such as a fusion beat.
RUN_BEAT_CHANCE, ODD_BEATS_IN_A_RUN = 0.7, 1
# A run whose beats are this like the usual ones comes from above the ventricles, however fast or wide.
SUPRAVENTRICULAR_LIKENESS = 0.9
# A short run also needs a chance of VT that exceeds the doubt by this much. A long one speaks for itself.
SHORT_RUN_VTACH_CHANCE, LONG_RUN_BEATS = 0.45, 10
# Under this doubt a run is clean, and no pulse cancels it.
CLEAN_RUN_DOUBT = 0.3
# Some VT is too smooth for its beats to be picked out.
SMOOTH_VTACH_CHANCE, SMOOTH_VTACH_S = 0.75, 2
# The network sees two beats further than have been reported, so a clean run counts sooner when it is sure.
EARLY_RUN_BEATS, EARLY_RUN_VTACH_CHANCE, EARLY_RUN_DOUBT = 3, 0.8, 0.08
# The network may not know a shape as ventricular, but a long, fast run of strange beats counts as such.
STRANGE_RUN_BPM, STRANGE_LIKENESS, STRANGE_RUN_DOUBT = 130, 0.3, 0.35
# Movement widens normal beats in the network's eyes, but leaves them like the usual ones. Such a run must
# last.
RESTLESS_DOUBT, RESTLESS_SPAN_S, USUAL_LIKENESS, USUAL_RUN_BELIEVED_AFTER_S = 0.08, 8, 0.3, 5
# VT is not over while the network still gives it this chance.
LINGERING_VTACH_CHANCE = 0.3
# To cancel VT in noise, the wearer's pulse must be too slow to come from it.
PULSE_UNDER_VTACH_BPM = 110

# Extreme rates

# The contract's lengths of a run.
SLOW_RUN_BEATS, FAST_RUN_BEATS = 5, 17
# A run that is this much over the limit counts after fewer beats.
VERY_FAST_RATIO, VERY_FAST_RUN_BEATS = 1.2, 9
# A run that starts late, or wavers, counts if its last part is beyond the limit and the whole is close to it.
RUN_LAST_SHARE, RUN_TOLERANCE_SHARE = 0.75, 0.1
# Missed and false beats make false rates, so most of a run must be trusted, and a slow one must be clean.
RUN_TRUSTED_SHARE, SLOW_RUN_CLEAN_S = 0.75, 6
# An extreme rate ends after so long this far inside its limit.
EXTREME_RATE_CLEARS_S, EXTREME_RATE_MARGIN_BPM = 10, 5
# The wearer's pulse overrules a slow run if it is this much faster, and itself well over the limit.
PULSE_OVER_SLOW_RUN_RATIO, PULSE_OVER_SLOW_LIMIT_BPM = 1.6, 15
# It overrules a fast run if it is this much slower, and steady: a real tachycardia disturbs the pulse.
PULSE_UNDER_FAST_RUN_RATIO = 0.8

# A fast rate from effort, which is left to the plain tachycardia alarm

# A sinus rate climbs by no more than this in so many seconds. SVT and flutter start at a stroke.
MOST_CLIMB_BPM, CLIMB_SPAN_S = 22, 8
# It is even: successive intervals differ by less than this share, where AF's differ by three times as much.
SINUS_UNEVENNESS_SHARE = 0.04
# Footfalls shift the baseline from one beat to the next by this share of a beat's RMS height.
MOVING_SHARE = 0.18
# No walk explains a rate this much over the limit.
MOST_EFFORT_RATIO = 1.25
# After stopping, the rate has so long to come down, and may hardly rise meanwhile.
RECOVERY_S, RECOVERY_RISE_BPM = 90, 8

# The wearer's own pulse

# It is known once so many pulses have kept time with trusted beats, their intervals agreeing this closely.
OWN_PULSE_LEARNT_AFTER, SAME_INTERVAL_S = 4, 0.07
# It has the same shape if it differs (1 less the likeness) by no more than a few times what is usual for this
# wearer. The floor allows for breathing; over the ceiling lie the shapes of smooth jolts.
PULSE_SHAPE_RATIO, PULSE_UNLIKENESS_RANGE = 2.5, (0.02, 0.07)
# One that differs this much is not even a disturbed pulse of theirs.
FOREIGN_PULSE_UNLIKENESS = 0.2
# Its interval may differ from the recent ones by a few times what is usual, so that AF is allowed for.
PULSE_INTERVAL_RATIO, PULSE_INTERVAL_SHARE_RANGE = 3.0, (0.14, 0.45)
# And its height by this factor, either way.
PULSE_HEIGHT_RATIO = 2.5
# A pulse of the right shape at the right time earns a credit. One that has only the shape or only the time
# costs a little, and any other costs more. So an ectopic beat is forgiven, and a likeness in one respect soon
# runs out.
HALF_FIT_COST, MISFIT_COST, CREDITS_TO_BELIEVE, MOST_CREDITS = 0.7, 2, 3, 8
# A believed pulse vouches for so long, or for so many of its intervals at a slow rate.
PULSE_VOUCHES_S, PULSE_VOUCHES_INTERVALS = 2.5, 1.8
# It is steady if its last seconds hold several full pulses, evenly spaced.
STEADY_SPAN_S, STEADY_PULSES, STEADY_INTERVAL_RATIO, STEADY_HEIGHT_SHARE = 6, 4, 1.3, 0.6
# It went on through a gap in the ECG if none of its own gaps, from a little before, was this share as long.
PULSE_GAP_SHARE, PULSE_GAP_LEAD_S, PULSES_THROUGH_A_GAP = 0.7, 3, 4
# The finger may be wrong, and the ECG is of no use meanwhile, so somebody is called at medium priority.
OVERRULED_ARREST_CALLS_S, OVERRULED_ARREST_SPAN_S, MISMATCH_CLEARS_S = 10, 15, 5

# The oximeter's number

# It is held for 10 s or more after the heart stops, so it only ever puts off a doubtful arrest, and briefly.
OXIMETER_REPRIEVE_S, LIVING_PULSE_BPM = 3, (20, 150)
