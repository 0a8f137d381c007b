"""Import the engine from the R library, and keep what Python and Numba compile out of it."""


def start(folder, cache, least_scipy):
    """The module that R calls. `folder` holds the engine, and `cache` takes the compiled code."""
    import hashlib
    import importlib
    import os
    import re
    import sys
    from importlib.machinery import FileFinder, SourceFileLoader

    if sys.version_info < (3, 10):
        raise ImportError("it needs Python 3.10 or later.")

    def release(version):
        return [int(part) for part in re.findall(r"\d+", version)[:3]]

    # No installer has looked at a Python that reticulate finds, and with SciPy 1.15.0 to 1.15.2
    # a test with `time` would abort R itself.
    found = importlib.import_module("scipy").__version__
    if release(found) < release(least_scipy):
        raise ImportError("it needs SciPy %s or later, but found %s." % (least_scipy, found))

    def in_cache(path):
        if not path.endswith(".pyc"):
            return path
        return os.path.join(cache, "bytecode", hashlib.sha256(os.fsencode(path)).hexdigest()[:32])

    class Loader(SourceFileLoader):
        def get_data(self, path):
            return super().get_data(in_cache(os.fspath(path)))

        def set_data(self, path, data, **options):
            super().set_data(in_cache(path), data, **options)

    def finder(path):
        if not os.path.join(path, "").startswith(os.path.join(folder, "")):
            raise ImportError(path)
        return FileFinder(path, (Loader, [".py"]))

    sys.path_hooks.insert(0, finder)
    sys.path.insert(0, folder)
    os.environ.setdefault("NUMBA_CACHE_DIR", cache)
    if "numba" in sys.modules:
        sys.modules["numba"].config.reload_config()
    try:
        return importlib.import_module("pyisw.r_bridge.actions")
    finally:
        sys.path.remove(folder)
