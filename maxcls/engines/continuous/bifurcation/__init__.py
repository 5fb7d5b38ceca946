"""Simulated bifurcation: inertial dynamics on the relaxation."""
