"""Where each patient, caregiver and piece of equipment is and was, by tag, GPS or somebody's word."""
