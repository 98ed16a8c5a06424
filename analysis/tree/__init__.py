"""The ECG engine built on a threshold detector and the rhythm tree of SMART (Pino, 2009)."""
