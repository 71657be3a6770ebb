"""Lets a build under Wine call Debian's NSIS. Drive Z: is the root folder."""

import ctypes
import sys

if sys.platform == "win32":
    words = [word.replace("Z:\\", "/").replace("\\", "/").encode() for word in sys.argv[1:]]
    command = (ctypes.c_char_p * (len(words) + 2))(b"/usr/bin/makensis", *words, None)
    # Unlike subprocess, this can wait for a Linux program.
    sys.exit(ctypes.windll.ntdll["__wine_unix_spawnvp"](command, True))
