"""SMART Central. Its modules are private: the public surface is the commands, protocols and API."""
