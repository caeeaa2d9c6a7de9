export interface Pulsed {
  onPulse(): void;
}

interface Pulse {
  readonly members: Set<Pulsed>;
  readonly timer: ReturnType<typeof setInterval>;
}

const pulses = new Map<number, Pulse>();

/** Ten thousand links with the same period share one timer. */
export function startPulse(member: Pulsed, periodMs: number): void {
  let pulse = pulses.get(periodMs);
  if (pulse === undefined) {
    const members = new Set<Pulsed>();
    const timer = setInterval(() => {
      for (const each of members) each.onPulse();
    }, periodMs);
    (timer as { unref?: () => void }).unref?.();
    pulse = { members, timer };
    pulses.set(periodMs, pulse);
  }
  pulse.members.add(member);
}

export function stopPulse(member: Pulsed, periodMs: number): void {
  const pulse = pulses.get(periodMs);
  if (pulse === undefined || !pulse.members.delete(member) || pulse.members.size > 0) return;
  clearInterval(pulse.timer);
  pulses.delete(periodMs);
}
