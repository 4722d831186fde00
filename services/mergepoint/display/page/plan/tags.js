// Finds each text in a drawing a place where it covers no other.

import { h } from "../dom.js";

const CHARACTER_PX = 6.7;
const LINE_PX = 12;
const DIRECTIONS = [
  [1, -1],
  [-1, -1],
  [1, 1],
  [-1, 1],
  [1, 0],
  [-1, 0],
  [0, -1],
  [0, 1],
];

/** The lines of a box that `place` has given, ready to draw. */
export const textsOf = (box) => box?.lines.map(({ text, x, y }) => h("text", { x, y }, text));

export class Tags {
  /** `before` is the last drawing's, whose texts should stay where they were. */
  constructor({ width, height }, before) {
    Object.assign(this, { width, height, taken: [], chosen: new Map(), before: before?.chosen });
  }

  keepClear([x, y], radius) {
    this.taken.push({ x: x - radius, y: y - radius, width: 2 * radius, height: 2 * radius });
  }

  /** A box at one of the `reaches` from the point, or null. It keeps its side while that is free. */
  place(id, [x, y], lines, reaches) {
    if (x < 0 || y < 0 || x > this.width || y > this.height) return null;
    const width = CHARACTER_PX * Math.max(...lines.map((text) => text.length)) + 2;
    const height = LINE_PX * lines.length;
    const boxes = reaches.flatMap((reach) =>
      DIRECTIONS.map(([east, south]) => {
        const step = east && south ? reach * 0.75 : reach;
        const anchor = [x + east * step, y + south * step];
        return {
          x: anchor[0] + ((east - 1) * width) / 2,
          y: anchor[1] + ((south - 1) * height) / 2,
          width,
          height,
          anchor,
        };
      }),
    );
    const box = [boxes[this.before?.get(id)], ...boxes].find((each) => each && this.isFree(each));
    if (!box) return null;
    this.chosen.set(id, boxes.indexOf(box));
    this.taken.push(box);
    return {
      ...box,
      lines: lines.map((text, index) => ({
        text,
        x: box.x + 1,
        y: box.y + (index + 0.5) * LINE_PX,
      })),
    };
  }

  isFree(a) {
    const inside =
      a.x >= 0 && a.y >= 0 && a.x + a.width <= this.width && a.y + a.height <= this.height;
    return (
      inside &&
      !this.taken.some(
        (b) =>
          a.x < b.x + b.width &&
          b.x < a.x + a.width &&
          a.y < b.y + b.height &&
          b.y < a.y + a.height,
      )
    );
  }
}
