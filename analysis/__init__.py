"""ECG and SpO2 in, findings out."""
