"""Every page that a person opens. Their templates and scripts are in `templates`."""
