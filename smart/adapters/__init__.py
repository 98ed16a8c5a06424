"""The threads of the `links` part, which speak HL7, the webhook and MQTT to other systems."""
