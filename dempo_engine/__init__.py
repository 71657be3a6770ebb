"""DEMPO without a window: studies in, audited frontiers out.

`__all__` is the public API, which `__init__.pyi` declares. All submodules are internal. Each package's own
stub lists what the window may use of it. Names load on first use, so that the window starts at once.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
