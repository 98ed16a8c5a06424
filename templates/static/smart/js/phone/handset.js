// The motor and the screen's wake lock. A browser may have neither.

// Milliseconds on and off in turn. Each pattern ends with the pause before it repeats.
const PATTERNS_MS = {
  high: [400, 100, 400, 100, 400, 600],
  medium: [300, 200, 300, 3000],
  low: [200, 10_000],
  lost: [1000, 3000],
};

let vibrating = null;
let repeat;
let wakeLock = null;

function buzz(pattern) {
  if (navigator.userActivation?.hasBeenActive !== false) navigator.vibrate?.(pattern);
}

/** Repeat the pattern of a tone until called with another or with null. */
export function vibrate(tone) {
  if (tone === vibrating) return;
  vibrating = tone;
  clearInterval(repeat);
  const pattern = PATTERNS_MS[tone];
  buzz(pattern ?? 0);
  if (pattern) repeat = setInterval(() => buzz(pattern), pattern.reduce((sum, ms) => sum + ms));
}

export function keepAwake(wanted) {
  if (wanted && !document.hidden) {
    wakeLock ??= navigator.wakeLock?.request("screen").catch(() => null);
  } else {
    wakeLock?.then((lock) => lock?.release());
    wakeLock = null;
  }
}

// The browser drops the lock of a hidden page, so it has to be asked for again.
document.addEventListener("visibilitychange", () => keepAwake(false));
