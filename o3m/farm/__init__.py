"""Turbines and layouts, turned into a power table and failure-rate factors."""
