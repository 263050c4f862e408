"""The simulated patient, with the drugs and rhythms that shape the EEG."""
