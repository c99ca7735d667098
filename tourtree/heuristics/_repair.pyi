# Only other compiled modules use this one. Its interface is _repair.pxd.
