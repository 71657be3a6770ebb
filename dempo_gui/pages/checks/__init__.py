"""Hold-out and walk-forward: would the figures have held?"""
