"""What an alarm is: its kinds, its rows and its strips. `calling` changes them."""
