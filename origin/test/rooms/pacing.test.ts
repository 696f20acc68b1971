import { describe, expect, it } from 'vitest';
import { Theater } from '../pacing/theater.js';

const placesOf = (theater) =>
  Array.from(theater.pacer.delegates(), ({ delegate }) => delegate.place(theater.nowMs));

/** Members are within 20 ms of each other, and take no hints. */
const seatRoom = (theater, positionMs, size) =>
  Array.from({ length: size }, (_, index) =>
    theater.arrive(positionMs + ((index * 7) % 20), { follows: false }),
  );

describe('a room, to the pacer', () => {
  it.each([2, 200])('is one group of %i that upstream cannot move, from the start', (size) => {
    const theater = new Theater();
    seatRoom(theater, 60_000, size);
    expect(placesOf(theater)).toMatchObject([{ follows: false }]);
    theater.run(20_000);
    expect(placesOf(theater)).toMatchObject([{ follows: false }]);
  });

  it.each([-3000, 3000])('draws in a stranger who is %i ms off', (gapMs) => {
    const theater = new Theater();
    const [member] = seatRoom(theater, 60_000, 5);
    const stranger = theater.arrive(60_000 + gapMs);
    theater.run(80_000);
    expect(Math.abs(stranger.positionMs - member.positionMs)).toBeLessThan(25);
    expect(placesOf(theater)).toHaveLength(1);
  });

  it('is one group again after a seek, and stays apart from another room', () => {
    const theater = new Theater();
    const members = seatRoom(theater, 60_000, 40);
    seatRoom(theater, 61_000, 40);
    theater.run(4000);
    for (const member of members) member.positionMs += 500_000;
    theater.run(4000);
    expect(placesOf(theater)).toHaveLength(2);
  });
});
