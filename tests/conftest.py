def pytest_collection_modifyitems(items):
    """Start with the longest tests, so that no worker is left alone with them at the end."""
    items.sort(key=lambda item: item.path.name != "test_faults.py")
