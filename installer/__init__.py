"""Packages for people who do not program: run installer/build.py."""
