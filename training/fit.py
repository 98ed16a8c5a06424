"""The training loop."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor
from torch.nn import functional
from tqdm import tqdm

from analysis.learned.network import BLOCKS, CONTEXT_BLOCK, LAG_STEPS, STEPS_PER_S, Head
from training import own_labels
from training.corpus import Record
from training.examples import Batch, Examples
from training.model import Model

_BATCH = 16
_MATRIX_RATE, _OTHER_RATE, _DECAY = 0.012, 0.003, 0.02
# A model that starts from a trial's weights can label records from the first step.
_RELABEL_AT, _RELABEL_A_TRAINED_ONE_AT = (0.2, 0.6), (0.0, 0.55)
_HEAD_WEIGHTS = {
    Head.BEAT: 1.0, Head.VENTRICULAR: 2.5, Head.VFIB: 0.35, Head.VTACH: 0.3,
    Head.DOUBT: 0.08, Head.UNREADABLE: 0.12, Head.STANDSTILL: 0.12, Head.AFIB: 0.14,
}  # fmt: skip
_GATE_LAG_STEPS = 1 + sum(dilation for dilation, centred in BLOCKS[:CONTEXT_BLOCK] if centred)
_SETTLING_STEPS = STEPS_PER_S // 2


def fit(
    records: Sequence[Record],
    noise: dict[str, NDArray[np.float32]],
    *,
    steps: int,
    seed: int,
    start_from: Path | None = None,
) -> Model:
    # One thread keeps the result the same from run to run, and is hardly slower on so small a network.
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(seed)
    records = [replace(record, beats_known=record.beats_known.copy()) for record in records]
    model, examples = Model(), Examples(records, noise, seed)
    if start_from:
        model.load(start_from)
    chance = np.random.default_rng(seed)
    matrices = [
        p for name, p in model.named_parameters() if p.dim() > 1 and not name.startswith(("gate", "heads"))
    ]
    others = torch.optim.AdamW(_set_apart(model, matrices), _OTHER_RATE, betas=(0.9, 0.98), weight_decay=0.0)
    momenta = [torch.zeros_like(matrix) for matrix in matrices]
    relabel_at = [
        round(share * steps) for share in (_RELABEL_A_TRAINED_ONE_AT if start_from else _RELABEL_AT)
    ]
    mean_loss = 0.0
    for step in (progress := tqdm(range(steps), mininterval=10, unit="step")):
        if step in relabel_at:
            for record in records:
                own_labels.label(model, record, chance)
            examples.use_own_labels()
        pace = min((step + 1) / 50, 1.0, (steps - step) / (0.75 * steps))
        loss = _loss(model, examples.batch(_BATCH))
        model.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(model.parameters(), 1.0)
        others.param_groups[0]["lr"] = pace * _OTHER_RATE
        others.step()
        _orthogonal_step(matrices, momenta, pace * _MATRIX_RATE)
        mean_loss += (loss.item() - mean_loss) / min(step + 1, 200)
        progress.set_postfix(loss=f"{mean_loss:.4f}", refresh=False)
    return model


def _set_apart(model: Model, matrices: Sequence[Tensor]) -> list[Tensor]:
    return [parameter for parameter in model.parameters() if all(parameter is not each for each in matrices)]


@torch.no_grad()
def _orthogonal_step(matrices: Sequence[Tensor], momenta: Sequence[Tensor], rate: float) -> None:
    """Muon (Jordan and others, 2024): step along the orthogonal matrix nearest to the momentum.

    PyTorch's own takes no convolutions and computes in bfloat16, which most processors must emulate.
    """
    for matrix, momentum in zip(matrices, momenta, strict=True):
        assert matrix.grad is not None
        momentum.lerp_(matrix.grad, 0.07)
        direction = matrix.grad.lerp(momentum, 0.93).flatten(1)
        is_tall = direction.shape[0] > direction.shape[1]
        wide = (direction.T if is_tall else direction) / (direction.norm() + 1e-12)
        for _ in range(5):
            gram = wide @ wide.T
            wide = 3.4445 * wide + (2.0315 * gram @ gram - 4.775 * gram) @ wide
        matrix.mul_(1 - rate * _DECAY).sub_((wide.T if is_tall else wide).reshape(matrix.shape), alpha=rate)


def _loss(model: Model, batch: Batch) -> Tensor:
    logits, gate = model(torch.from_numpy(batch.inputs))
    logits = logits[:, LAG_STEPS + _SETTLING_STEPS :]
    gate = gate[:, _GATE_LAG_STEPS + _SETTLING_STEPS :][:, : logits.shape[1]]
    targets, at_beat = (
        torch.from_numpy(each[:, _SETTLING_STEPS:-LAG_STEPS].copy())
        for each in (batch.targets, batch.ventricular_weight)
    )
    beat, doubt = targets[..., Head.BEAT], targets[..., Head.DOUBT]
    error = (logits[..., Head.BEAT].detach().sigmoid() - beat).abs()
    recent_error = functional.max_pool1d(functional.pad(error, (15, 5)), 21, 1)
    doubt.copy_(torch.where(doubt.isnan() & ~recent_error.isnan(), (recent_error > 0.55).float(), doubt))
    weights = torch.tensor([_HEAD_WEIGHTS[head] for head in Head]).expand_as(targets).clone()
    weights[..., Head.VENTRICULAR] *= at_beat
    strongest_run = logits[:, STEPS_PER_S:, [Head.VTACH, Head.VFIB]].amax(2).topk(10, dim=1).values.mean(1)
    return (
        len(Head) * _cross_entropy(logits, targets, weights)
        + 0.03 * _cross_entropy(gate, beat * (1 - targets[..., Head.VENTRICULAR]))
        + 0.04 * (functional.softplus(-strongest_run) * torch.from_numpy(batch.holds_a_run)).mean()
    )


def _cross_entropy(logits: Tensor, target: Tensor, weight: Tensor | float = 1.0) -> Tensor:
    weights = torch.where(target.isnan(), 0.0, weight)
    return functional.binary_cross_entropy_with_logits(logits, target.nan_to_num(), weights)
