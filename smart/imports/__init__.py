"""Lists of patients, staff, packs and equipment, from CSV and Excel."""
