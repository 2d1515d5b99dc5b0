"""The sequencer and the state that it owns. From here down, the same inputs give the same bytes."""
