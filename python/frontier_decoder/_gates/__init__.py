"""Answers in a circuit's own terms: its gates, qubits and ticks. They need stim, and some need scipy."""
