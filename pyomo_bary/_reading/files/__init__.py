"""Parsing files into tables and arrays, with one module for each format."""
