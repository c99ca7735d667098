# Only other compiled modules use this one. Its interface is _local_search.pxd.
