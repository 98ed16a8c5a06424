"""`python -m training.waves --data FOLDER --out FOLDER` trains the delineator of docs/model-card.md."""

import argparse
from collections import defaultdict
from pathlib import Path

import numpy as np
import torch
from torch import nn

from analysis.advice.wave_network import BOUNDARIES, DILATIONS, KERNEL, SHIPPED_WEIGHTS, TIMES_S, VERSION
from training.split import learnt_parts
from training.wave_examples import Example, load_examples
from training.wave_variations import varied

STEPS = 12000
_CHANNELS, _BATCH = 20, 48
# How often one of its patients is drawn, beside one of the QT Database.
_LUDB_WEIGHT = 0.5
# How far a mark of each kind is smeared, in seconds.
_SMEARS_S = torch.tensor([0.01, 0.01, 0.007, 0.008, 0.016])[:, None]


class Delineator(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        blocks = (
            nn.Conv1d(_CHANNELS, _CHANNELS, KERNEL, dilation=each, padding="same") for each in DILATIONS
        )
        first, last = (
            nn.Conv1d(4, _CHANNELS, KERNEL, padding="same"),
            nn.Conv1d(_CHANNELS, len(BOUNDARIES), 1),
        )
        self.layers = nn.ModuleList([first, *blocks, last])
        # The two databases' cardiologists mark differently, so LUDB has a last layer that is not shipped.
        self.last_for_ludb = nn.Conv1d(_CHANNELS, len(BOUNDARIES), 1)

    def forward(self, values: torch.Tensor, is_ludb: torch.Tensor) -> torch.Tensor:
        first, *blocks, last = self.layers
        values = first(values.mT).relu()
        for block in blocks:
            values = values + block(values).relu()
        return torch.where(is_ludb[:, :, None], self.last_for_ludb(values), last(values)).log_softmax(dim=2)

    def export(self, path: Path) -> None:
        arrays = {"version": np.array(VERSION)}
        for number, layer in enumerate(self.layers):
            weight, bias = (each.detach().numpy() for each in layer.parameters())
            arrays |= {f"w{number}": np.ascontiguousarray(weight.T), f"b{number}": bias}
        np.savez_compressed(path, allow_pickle=False, **arrays)


def fit(examples: list[Example], steps: int, seed: int) -> Delineator:
    torch.manual_seed(seed)
    chance, model, times_s = np.random.default_rng(seed), Delineator(), torch.from_numpy(TIMES_S)
    by_record = defaultdict(list)
    for example in examples:
        by_record[example.record].append(example)
    records = list(by_record.values())
    shares = np.array([_LUDB_WEIGHT if own[0].is_one_lead else 1 for own in records])
    optimiser = torch.optim.AdamW(model.parameters(), weight_decay=0.1)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 6e-3, total_steps=steps)
    for _ in range(steps):
        drawn = [records[index] for index in chance.choice(len(records), 3 * _BATCH, p=shares / shares.sum())]
        inputs, offsets, is_ludb = varied([own[chance.integers(len(own))] for own in drawn], chance)
        marks_s = torch.from_numpy(offsets)[:, :, None]
        is_marked = (marks_s > times_s[0]) & (marks_s < times_s[-1])
        wanted = (-0.5 * ((times_s - marks_s.nan_to_num()) / _SMEARS_S) ** 2).softmax(dim=2)
        found = model(torch.from_numpy(inputs), torch.from_numpy(is_ludb))
        loss = -(is_marked * wanted * found).sum() / is_marked.sum()
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
        schedule.step()
    return model


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="a folder with qtdb and ludb")
    parser.add_argument("--out", type=Path, required=True, help="analysis/advice replaces the shipped model")
    parser.add_argument("--steps", type=int, default=STEPS, help="default: %(default)s")
    parser.add_argument("--trial", action="store_true", help="leave out the tuning patients too")
    args = parser.parse_args()
    torch.set_num_threads(1)
    examples = load_examples(args.data, learnt_parts(is_trial=args.trial))
    args.out.mkdir(parents=True, exist_ok=True)
    fit(examples, args.steps, seed=1).export(args.out / SHIPPED_WEIGHTS.name)


if __name__ == "__main__":
    main()
