"""The network in PyTorch. analysis/learned/network.py is its streaming twin."""

from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from analysis.learned import network
from analysis.learned.network import BLOCKS, STEM_SAMPLES, STEPS_PER_S, STRIDE, Head

CHANNELS = 48
_STEM_CHANNELS = 64


class Model(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.stem = nn.Linear(STEM_SAMPLES, _STEM_CHANNELS)
        self.mix = nn.Linear(_STEM_CHANNELS, CHANNELS)
        self.blocks = nn.ModuleList(nn.Conv2d(CHANNELS, CHANNELS, (1, 3), dilation=(1, d)) for d, _ in BLOCKS)
        self.gate = nn.Linear(CHANNELS, 1)
        self.compare = nn.Linear(2 * CHANNELS, CHANNELS)
        self.neck = nn.Linear(CHANNELS, CHANNELS)
        self.heads = nn.Linear(CHANNELS, len(Head))
        with torch.no_grad():
            self.stem.weight.sub_(0.8 * self.stem.weight.mean(1, keepdim=True)).mul_(3)
            self.heads.bias.fill_(-2)

    def forward(self, inputs: Tensor) -> tuple[Tensor, Tensor]:
        """Take whole seconds. Return the heads' logits, shaped (example, step, Head), and the gate's."""
        windows = functional.pad(inputs, (STEM_SAMPLES - STRIDE, 0)).unfold(1, STEM_SAMPLES, STRIDE)
        x = self.mix(self.stem(windows).relu())
        for index, (block, (dilation, centred)) in enumerate(zip(self.blocks, BLOCKS, strict=True)):
            if index == network.CONTEXT_BLOCK:
                gate = self.gate(x)
                x = x + self.compare(torch.cat((x, (x - _usual(x, gate.sigmoid())).abs()), 2)).relu()
            past = functional.pad(x, (0, 0, 2 * dilation, 0))
            # Channels last is both the layout of `x` and the fastest on a processor.
            change = block(past[:, None].permute(0, 3, 1, 2)).relu_().permute(0, 2, 3, 1).squeeze(1)
            x = change + (past[:, dilation:-dilation] if centred else x)
        return self.heads(self.neck(x).relu()), gate[..., 0]

    def export(self, path: Path) -> None:
        arrays = {}
        for name, tensor in self.state_dict().items():
            if tensor.dim() == 4:
                tensor = tensor[:, :, 0].permute(0, 2, 1).flatten(1)
            arrays[name] = tensor.t().contiguous().numpy()
        np.savez_compressed(path, format_version=network.FORMAT_VERSION, **arrays)

    def load(self, path: Path) -> None:
        """Read what `export` wrote."""
        with np.load(path, allow_pickle=False) as stored, torch.no_grad():
            for name, tensor in self.state_dict().items():
                saved = torch.from_numpy(stored[name]).t()
                if tensor.dim() == 4:
                    saved = saved.unflatten(1, (3, -1)).permute(0, 2, 1)[:, :, None]
                tensor.copy_(saved)


def _usual(x: Tensor, gate: Tensor) -> Tensor:
    """A decaying mean of the steps that the gate takes for normal beats, renewed each second."""
    by_second = torch.cat((gate * x, gate), 2).unflatten(1, (-1, STEPS_PER_S)).sum(2)
    seconds = torch.arange(by_second.shape[1])
    sums = (network.CONTEXT_DECAY_PER_S ** (seconds[:, None] - seconds).clamp(min=0)).tril() @ by_second
    return (sums[..., :-1] / (sums[..., -1:] + 0.1)).repeat_interleave(STEPS_PER_S, 1)
