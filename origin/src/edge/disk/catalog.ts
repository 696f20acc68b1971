import type { Label } from './names.js';

/** File systems hand out space in blocks, so a tiny file costs this much. */
const BLOCK_BYTES = 4096;

export const weightOf = ({ fileBytes }: Label): number =>
  Math.ceil(fileBytes / BLOCK_BYTES) * BLOCK_BYTES;

/** A whole response and a first slice share a slot, as they do in memory. */
const slotOf = (variant: string, start = 0): string => variant + (start ? ` ${start}` : '');

/** Which files there are, by target and by last use. It does no I/O. */
export class Catalog {
  usedBytes = 0;
  private readonly targets = new Map<string, Map<string, Label>>();
  private readonly byLastUse = new Set<Label>();

  get count(): number {
    return this.byLastUse.size;
  }

  /** Least recently used first. */
  all(): Iterable<Label> {
    return this.byLastUse;
  }

  has(label: Label): boolean {
    return this.byLastUse.has(label);
  }

  ofTarget(target: string): Iterable<Label> {
    return this.targets.get(target)?.values() ?? [];
  }

  find(target: string, variant: string, start?: number): Label | undefined {
    return this.targets.get(target)?.get(slotOf(variant, start));
  }

  /** The files that `label` outdates: the one in its slot, or all if they cannot go with it. */
  outdatedBy(label: Label): Label[] {
    const [known] = this.ofTarget(label.target);
    if (!known) return [];
    const isSliced = known.sliceStart !== undefined || label.sliceStart !== undefined;
    if (known.vary !== label.vary || (isSliced && known.version !== label.version)) {
      return [...this.ofTarget(label.target)];
    }
    const earlier = this.find(label.target, label.variant, label.sliceStart);
    return earlier ? [earlier] : [];
  }

  /** Its slot must be free. */
  add(label: Label): void {
    const slots = this.targets.get(label.target) ?? new Map<string, Label>();
    this.targets.set(label.target, slots.set(slotOf(label.variant, label.sliceStart), label));
    this.byLastUse.add(label);
    this.usedBytes += weightOf(label);
  }

  touch(label: Label): void {
    if (this.byLastUse.delete(label)) this.byLastUse.add(label);
  }

  delete(label: Label): boolean {
    if (!this.byLastUse.delete(label)) return false;
    const slots = this.targets.get(label.target)!;
    slots.delete(slotOf(label.variant, label.sliceStart));
    if (slots.size === 0) this.targets.delete(label.target);
    this.usedBytes -= weightOf(label);
    return true;
  }
}
