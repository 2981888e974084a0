from nhsync.datasets.netcdf import open_dataset


def read_dataset(path):
    """Through the checks of nhsync's own reader."""
    with open_dataset(path) as dataset:
        return dataset.load()
