"""The linear relaxation, by first-order steps and by branch and bound. Every bound is exact."""
