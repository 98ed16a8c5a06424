"""Runs the network on one second of many patients, keeping each layer's past. training/model.py is its twin.

Every product is a stack of one matrix for each patient, never one tall matrix: BLAS picks its kernel by the
shape, and a patient's result must not depend, even in its last bit, on the size of the batch.
"""

from collections.abc import Sequence
from enum import IntEnum
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

FORMAT_VERSION = 2
SHIPPED_WEIGHTS = Path(__file__).with_name("network.npz")

STEPS_PER_S = 25
STRIDE = 5
STEM_SAMPLES = 20
# Each residual block's dilation, and whether it looks as far ahead as back.
BLOCKS = (
    (1, True), (2, True), (4, True), (12, False), (8, True),
    (24, False), (2, True), (48, False), (6, False), (1, True),
)  # fmt: skip
# Before this block, each step is compared with the patient's usual beat.
CONTEXT_BLOCK = 5
CONTEXT_DECAY_PER_S = 0.92
# The output at step k describes the moment (k - LAG_STEPS) / STEPS_PER_S.
LAG_STEPS = 1 + sum(dilation for dilation, centred in BLOCKS if centred)

_PATIENTS_AT_A_TIME = 32  # Keeps the activations in the processor's cache.
_Floats = NDArray[np.float32]


class Head(IntEnum):
    BEAT = 0
    VENTRICULAR = 1
    VFIB = 2
    VTACH = 3
    DOUBT = 4  # That a beat was missed or invented just now.
    UNREADABLE = 5  # That a person would call the last seconds unreadable.
    STANDSTILL = 6  # That the ventricles have really stopped, and their beats are not merely hidden.
    AFIB = 7


class Network:
    def __init__(self, path: Path = SHIPPED_WEIGHTS) -> None:
        with np.load(path, allow_pickle=False) as stored:
            if (version := int(stored["format_version"])) not in (1, FORMAT_VERSION):
                raise ValueError(
                    f"{path} has model format {version}; this release reads 1 to {FORMAT_VERSION}."
                )
            arrays = dict(stored)
        if version == 1:
            _add_later_heads(arrays)
        self._weights = {name: array.astype(np.float32, order="C") for name, array in arrays.items()}
        self._channels = len(self._weights["mix.bias"])
        # numpy is several times quicker along a whole second than along one step's channels.
        self._biases = {
            name.removesuffix(".bias"): np.tile(bias, (STEPS_PER_S, 1))
            for name, bias in self._weights.items()
            if name.endswith(".bias")
        }
        self._zeros = {name: np.zeros_like(bias) for name, bias in self._biases.items()}
        # A state is one flat array: the last samples, the context's sums, and then each block's last inputs.
        sizes = [STEM_SAMPLES - STRIDE, self._channels + 1, *(2 * d * self._channels for d, _ in BLOCKS)]
        ends = np.cumsum(sizes).tolist()
        self._parts = [slice(end - size, end) for size, end in zip(sizes, ends, strict=True)]

    def new_state(self) -> _Floats:
        return np.zeros(self._parts[-1].stop, np.float32)

    def step(self, states: Sequence[_Floats], inputs: _Floats) -> tuple[_Floats, list[_Floats]]:
        """Return probabilities shaped (patient, step, Head), and the new states."""
        logits, after = [], []
        for first in range(0, len(states), _PATIENTS_AT_A_TIME):
            rows = slice(first, first + _PATIENTS_AT_A_TIME)
            state = np.array(states[rows])
            logits.append(self._advance(state, inputs[rows]))
            after += [row.copy() for row in state]
        return _sigmoid(np.concatenate(logits)), after

    def _advance(self, state: _Floats, inputs: _Floats) -> _Floats:
        samples_part, context_part, *block_parts = self._parts
        samples = np.concatenate((state[:, samples_part], inputs), axis=1)
        state[:, samples_part] = samples[:, STRIDE - STEM_SAMPLES :]
        windows = np.ascontiguousarray(sliding_window_view(samples, STEM_SAMPLES, axis=1)[:, ::STRIDE])
        x = self._linear("mix", self._rectified("stem", windows))
        for index, ((_, centred), part) in enumerate(zip(BLOCKS, block_parts, strict=True)):
            if index == CONTEXT_BLOCK:
                x = self._compare_with_usual(x, state[:, context_part])
            taps = _taps(state[:, part].reshape(len(x), -1, self._channels), x)
            x = self._rectified(f"blocks.{index}", np.concatenate(taps, axis=2))
            x += taps[1 if centred else 2]
        return self._linear("heads", self._rectified("neck", x))

    def _compare_with_usual(self, x: _Floats, sums: _Floats) -> _Floats:
        gate = _sigmoid(self._linear("gate", x))
        sums *= CONTEXT_DECAY_PER_S
        sums[:, :-1] += (gate.swapaxes(1, 2) @ x)[:, 0]
        sums[:, -1] += gate[:, :, 0].sum(axis=1)
        usual = (sums[:, :-1] / (sums[:, -1:] + 0.1))[:, None]
        return x + self._rectified("compare", np.concatenate((x, np.abs(x - usual)), axis=2))

    def _linear(self, name: str, x: _Floats) -> _Floats:
        result = x @ self._weights[f"{name}.weight"]
        result += self._biases[name]
        return result

    def _rectified(self, name: str, x: _Floats) -> _Floats:
        result = self._linear(name, x)
        return np.maximum(result, self._zeros[name], out=result)


def _taps(history: _Floats, x: _Floats) -> list[_Floats]:
    """Return a block's inputs from two dilations ago, from one ago and from now, and move `history` on."""
    past, dilation = np.concatenate((history, x), axis=1), history.shape[1] // 2
    history[:] = past[:, STEPS_PER_S:]
    return [past[:, :STEPS_PER_S], past[:, dilation : dilation + STEPS_PER_S], x]


def _add_later_heads(arrays: dict[str, _Floats]) -> None:
    """Format 1 ends with the doubt, which then stands in for the next two heads. AF gets even odds."""
    for name in ("heads.weight", "heads.bias"):
        doubt = arrays[name][..., Head.DOUBT, None]
        arrays[name] = np.concatenate((arrays[name], doubt, -doubt, 0 * doubt), axis=-1)


def _sigmoid(logits: _Floats) -> _Floats:
    return 0.5 + 0.5 * np.tanh(0.5 * logits)
