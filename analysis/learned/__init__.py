"""The default ECG engine: a small causal network, and the rules that read it."""
