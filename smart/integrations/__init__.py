"""Links to other systems: HL7 in and out, a webhook, and ESPresense. See docs/integrations.md."""
