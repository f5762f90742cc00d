/** Cents below a hundred dollars, and none above. */
export function dollars(amount: number): string {
  const digits = amount >= 100 || amount === 0 ? 0 : 2;
  return `$${amount.toLocaleString('en-US', { minimumFractionDigits: digits, maximumFractionDigits: digits })}`;
}

/** Three digits, which is more than an estimate is good for. */
export function roughly(count: number): string {
  return Number(count.toPrecision(3)).toLocaleString('en-US', { maximumFractionDigits: count < 100 ? 1 : 0 });
}

export function duration(seconds: number): string {
  if (seconds < 7200) return `${Math.ceil(seconds / 60)} min`;
  return seconds < 172_800 ? `${roughly(seconds / 3600)} hours` : `${roughly(seconds / 86_400)} days`;
}
