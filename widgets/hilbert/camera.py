"""The camera of the 3D view, and its projection of the unit box on to a picture."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from depthscope.processing.arrays import Floats

CORNERS = np.array([(x, y, z) for x in (0, 1) for y in (0, 1) for z in (0, 1)], dtype=float)


@dataclass(frozen=True)
class Camera:
    """At azimuth 0 frequency runs to the right and the newest time is farthest away."""

    azimuth_deg: float = 24.0
    elevation_deg: float = 30.0
    zoom: float = 1.0

    def moved(self, turn_deg: float = 0, tilt_deg: float = 0, magnify: float = 1) -> "Camera":
        """The camera after a move, kept above the floor and within the limits of zoom."""
        return Camera(
            (self.azimuth_deg + turn_deg) % 360,
            min(max(self.elevation_deg + tilt_deg, 0.0), 90.0),
            min(max(self.zoom * magnify, 0.6), 4.0),
        )


#: The paper's view, and the one in which time runs to the right and δ lies at the back.
HOME, ALONG_TIME = Camera(), Camera(90, 44)


@dataclass(frozen=True)
class Box:
    """What the camera looks at. The default is the paper's."""

    #: Of the frequency, time and amplitude axes.
    lengths: tuple[float, float, float] = (1.5, 1.05, 0.55)
    distance: float = 5.5
    #: How far the back of the floor is shifted to the right, for each unit of its depth.
    shear: float = 0.0

    @classmethod
    def along_time(cls, aspect: float) -> "Box":
        """One that fills a picture of this width over height, with next to no perspective."""
        return cls((1, min(max(aspect, 0.8), 8), 0.62), 300, min(0.1 + 0.07 * aspect, 0.4))


PAPER_BOX = Box()


class Projection:
    """Takes (frequency, time, amplitude), each from 0 to 1, to pixels with y downwards."""

    def __init__(self, camera: Camera, box: Box = PAPER_BOX) -> None:
        turn, tilt = math.radians(camera.azimuth_deg), math.radians(camera.elevation_deg)
        right = np.array([math.cos(turn), math.sin(turn), 0.0])
        away = np.array([-right[1], right[0], 0.0])
        back = -away * math.cos(tilt) + (0, 0, math.sin(tilt))
        # Perspective fades towards the plan view, where peaks would lean out over the labels.
        distance = box.distance / float(np.interp(camera.elevation_deg, (35, 90), (1, 0.05)))
        self._lengths = np.array(box.lengths)
        across = right + box.shear * min(math.cos(tilt) / 0.7, 1) * away
        view = np.array([across, np.cross(right, back), -back]) * self._lengths
        view = np.column_stack([view, -view.sum(axis=1) / 2])
        # Rows: x, y, depth (within ±w over the box) and w, the distance from the eye.
        self.matrix = np.vstack([view, view[2] + (0, 0, 0, distance)])
        self.matrix[2] *= distance / np.linalg.norm(self._lengths)
        self.eye = np.linalg.solve(self.matrix[[0, 1, 3], :3], -self.matrix[[0, 1, 3], 3])

    def distance(self, points: Floats) -> Floats:
        """From the eye along the floor. Over a height field, the nearer hides the farther."""
        offsets = (points - self.eye) * self._lengths
        return np.asarray(np.hypot(offsets[..., 0], offsets[..., 1]))

    def rescale(self, scale: ArrayLike, shift: ArrayLike) -> None:
        """Multiply the pixel coordinates by `scale`, then add `shift`; both are (x, y)."""
        self.matrix[:2] = self.matrix[:2] * np.reshape(scale, (2, 1))
        self.matrix[:2] += np.reshape(shift, (2, 1)) * self.matrix[3]

    def __call__(self, points: ArrayLike) -> Floats:
        """Shape (..., 3) to shape (..., 2)."""
        seen = np.asarray(points) @ self.matrix[:, :3].T + self.matrix[:, 3]
        return seen[..., :2] / seen[..., 3:]
