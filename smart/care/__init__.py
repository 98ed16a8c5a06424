"""The actions that span patients, packs, staff, incidents and alarms."""
