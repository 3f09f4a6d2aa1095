"""Figures of who infected whom."""
