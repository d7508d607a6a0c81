"""Spreadsheets: a class's answers or a roster coming in, and a gradebook going out."""
