from analysis import Monitor, default_limits


def watch(all_frames, profile="default", limits=None, *, detector="asqrs", rate_filter=None):
    monitor = Monitor(profile, detector=detector, rate_filter=rate_filter)
    monitor.add("patient", limits or default_limits(profile))
    findings = monitor.feed({"patient": all_frames})["patient"]
    assert not findings.failed
    return findings
