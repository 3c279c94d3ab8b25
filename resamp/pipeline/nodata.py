"""The nodata values of a file's frames, on their way through the pipeline."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from resamp.arrays import convert_depth
from resamp.errors import FileError, Notice
from resamp.image.nodata import as_sample, as_text
from resamp.image.picture import Picture
from resamp.metadata.model import Metadata


def shared_by_slices(picture: Picture, together: bool) -> Picture:
    """A stack whose pages all have the value that some declare, as often only the first does.

    Slices that are resampled `together` cannot have several values.
    """
    declared = [page.metadata.nodata for page in picture.pages if page.metadata.nodata]
    if len({as_text(each.value) for each in declared}) == 1:
        return picture.with_metadata(lambda old: replace(old, nodata=declared[0]))
    if declared and together:
        raise FileError("its slices declare different nodata values; choose one with --nodata")
    return picture


def with_nodata_at_depth(
    picture: Picture, dtypes: Sequence[np.dtype[Any] | None], notice: Notice
) -> Picture:
    """The picture with the values that its result is to declare, where frames change dtype."""
    told: dict[str, None] = {}

    def converted(metadata: Metadata, frame: int) -> Metadata:
        if (nodata := metadata.nodata) is None:
            return metadata
        if (dtype := dtypes[frame]) is not None:
            sample = as_sample(nodata.value, picture.frames[frame].dtype)
            nodata = nodata._replace(value=convert_depth(sample, dtype).item())
        if (new := as_text(nodata.value)) != (old := as_text(nodata.stated)):
            told.setdefault(f"the nodata value changed with the samples, from {old} to {new}")
        return replace(metadata, nodata=nodata)

    pages = tuple(
        replace(page, metadata=converted(page.metadata, number))
        for number, page in enumerate(picture.pages)
    )
    picture = replace(picture, metadata=converted(picture.metadata, 0), pages=pages)
    for text in told:
        notice(text)
    return picture
