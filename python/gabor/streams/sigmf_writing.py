# SPDX-License-Identifier: GPL-3.0-or-later
"""The metadata and the archive of a SigMF recording that is being written."""

import os
import tarfile
import tempfile
from pathlib import Path
from typing import Any

from .._version import __version__
from ..base.text_files import write_whole
from ..frame_format import FrameFormat
from .sample_types import SampleType
from .sigmf_files import files_of, library


class SigmfDescription:
    """The metadata of a recording that is being written to `data_path`."""

    def __init__(
        self,
        name: str,
        sample_type: SampleType,
        fmt: FrameFormat,
        rate: float,
        frequency_hz: float | None,
    ) -> None:
        self._sigmf, self._files = library(), files_of(name)
        self._capture = {"core:sample_start": 0} | (
            {"core:frequency": frequency_hz} if frequency_hz else {}
        )
        self._global = {
            "core:datatype": sample_type.sigmf_name,
            "core:sample_rate": rate,
            "core:recorder": f"gr-gabor {__version__}",
            "core:extensions": [{"name": "gabor", "version": "1.0.0", "optional": True}],
            "gabor:air_format": fmt.air_format,
            "gabor:format": fmt.settings(),
        }
        self._annotations: list[dict[str, Any]] = []
        self.data_path = self._files[-1]
        if len(self._files) == 1:
            if not name.endswith(".sigmf"):
                raise ValueError(f"{name}: archives are written uncompressed, as NAME.sigmf")
            self._scratch = tempfile.TemporaryDirectory(dir=Path(name).parent)
            self.data_path = os.path.join(self._scratch.name, f"{Path(name).stem}.sigmf-data")

    def annotate(self, start: int, count: int, label: str) -> None:
        self._annotations.append(
            {"core:sample_start": start, "core:sample_count": count, "core:label": label}
        )

    def close(self) -> None:
        parts = {"global": self._global, "captures": [self._capture], "annotations": []}
        description = self._sigmf.SigMFFile(metadata=parts)
        # add_annotation() sorts them all each time, which long recordings cannot afford.
        description.get_annotations().extend(self._annotations)
        text = description.dumps(pretty=len(self._annotations) < 1000)
        write_whole(self._files[0] if len(self._files) == 2 else files_of(self.data_path)[0], text)
        if len(self._files) == 1:
            with (
                self._scratch,
                tarfile.open(self._files[0], "w", format=tarfile.PAX_FORMAT) as archive,
            ):
                os.chmod(self._scratch.name, 0o755)
                archive.add(self._scratch.name, Path(self._files[0]).stem)
