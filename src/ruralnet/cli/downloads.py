"""What `ruralnet check` says of a study's downloads."""

from collections.abc import Iterator, Mapping

from shapely.geometry.base import BaseGeometry

from ruralnet.inputs.fetch.client import Client, given_token
from ruralnet.inputs.fetch.download import TOKEN_VARIABLE, Download
from ruralnet.inputs.fetch.sizes import size_of
from ruralnet.pipeline.layout import Layout
from ruralnet.pipeline.region_inputs import all_downloads
from ruralnet.pipeline.scratch_run import copy_of
from ruralnet.support.errors import StudyError
from ruralnet.support.words import counted


def download_lines(layout: Layout, outlines: Mapping[str, BaseGeometry], ask_sizes: bool) -> Iterator[str]:
    """`outlines` are those of the regions that could be read."""
    client = Client(layout.study.downloads.model_copy(update={"retries": 0}))
    downloads = all_downloads(layout.regions.values())
    windows = dict.fromkeys(download.public_url for download in downloads.values() if download.windowed)
    for url in windows:
        yield f"Would download each region's window of {url}, less what is cached"
    sizes: list[int | None] = []
    for path, download in downloads.items():
        if download.windowed:
            continue
        if (file := copy_of(path, download, layout)).is_file():
            yield f"Cached: {download.public_url}, as {file}"
            continue
        users = [region for region in outlines if path in layout.regions[region].downloads("roads")]
        size, about = (
            _asked(download, client, [outlines[each] for each in users]) if ask_sizes else (None, "")
        )
        sizes.append(size)
        yield f"Would download {download.public_url}{about}"
        if download.needs_token and not given_token():
            yield f"  warning: the run needs {TOKEN_VARIABLE} in the environment, from opencellid.org"
    if sizes:
        yield _total(sizes, len(windows)) if ask_sizes else "Add --sizes to ask the servers how much that is."


def _asked(download: Download, client: Client, outlines: list[BaseGeometry]) -> tuple[int | None, str]:
    """The file's bytes, and the words that follow its address."""
    try:
        size = size_of(download, client, outlines)
    except StudyError as error:
        return None, f" (size unknown)\n  warning: {error}"
    return size, " (size unknown)" if size is None else f" ({_megabytes(size)})"


def _total(sizes: list[int | None], windows: int) -> str:
    parts = [_megabytes(sum(filter(None, sizes)))]
    if unknown := sizes.count(None):
        parts.append(f"{counted(unknown, 'file')} of unknown size")
    if windows:
        parts.append(f"the windows of {counted(windows, 'raster')}")
    return f"To download: {', and '.join(parts)}."


def _megabytes(size: int) -> str:
    return f"{size / 1e6:,.1f} MB"
