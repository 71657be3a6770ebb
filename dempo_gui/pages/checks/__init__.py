"""Hold-out and walk-forward: would the promise have held?"""
