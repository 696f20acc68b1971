/** Values by time, soonest first: a binary heap that keeps the times in an array of their own. */
export class Agenda<T> {
  private readonly times: number[] = [];
  private readonly values: T[] = [];

  /** Infinity if there is nothing. */
  get firstAt(): number {
    return this.times.length > 0 ? this.times[0]! : Infinity;
  }

  get first(): T {
    return this.values[0]!;
  }

  get size(): number {
    return this.times.length;
  }

  add(at: number, value: T): void {
    const { times, values } = this;
    let hole = times.length;
    while (hole > 0 && times[(hole - 1) >> 1]! > at) {
      const parent = (hole - 1) >> 1;
      times[hole] = times[parent]!;
      values[hole] = values[parent]!;
      hole = parent;
    }
    times[hole] = at;
    values[hole] = value;
  }

  removeFirst(): void {
    const at = this.times.pop()!;
    const value = this.values.pop()!;
    if (this.times.length > 0) this.replaceFirst(at, value);
  }

  replaceFirst(at: number, value: T): void {
    const { times, values } = this;
    const size = times.length;
    let hole = 0;
    for (let child = 1; child < size; child = 2 * hole + 1) {
      if (child + 1 < size) child += +(times[child + 1]! < times[child]!);
      if (times[child]! >= at) break;
      times[hole] = times[child]!;
      values[hole] = values[child]!;
      hole = child;
    }
    times[hole] = at;
    values[hole] = value;
  }
}
