/**
 * Bar charts as SVG. The chart paints its own background, since an image cannot
 * know the colour of the page around it, and follows the reader's colour scheme
 * where the viewer supports that.
 *
 * @module
 */
import { unicodeWidth } from "@std/cli/unicode-width";
import { printable } from "../printable.ts";

/** How a bar or a remark is coloured. */
export type Tone = "plain" | "gain" | "loss";

/** One case: a bar, or an old and a new one. */
export interface ChartRow {
  label: string;
  bars: { value: number | undefined; text: string; tone: Tone | "faint" }[];
  remark: string;
  tone: Tone;
  /** A second remark, on a line of its own. */
  aside?: string | undefined;
}

/** Rows that share a linear scale, which starts at zero. */
export interface Panel {
  title: string;
  rows: ChartRow[];
}

const MARGIN = 20;
const BAR_WIDTH = 330;
const VALUE_WIDTH = 90;
const REMARK_WIDTH = 110;
const BAR_STEP = 16;
const LINE_STEP = 18;

/** An SVG cannot measure text: this is a generous width for a character. */
const CHARACTER = 7.4;

// Blue and orange stay apart for readers who confuse red and green.
const STYLE = `
text { font: 13px system-ui, "Segoe UI", Helvetica, Arial, sans-serif; fill: #1f2328 }
.title { font-size: 16px }
.title, .panel { font-weight: bold }
.small { font-size: 12px }
.page { fill: #ffffff; stroke: #d0d7de }
.rule { stroke: #d0d7de }
.plain { fill: #656d76 }
.faint { fill: #b7bfc8 }
.gain { fill: #0b62c4 }
.loss { fill: #b84c00 }
@media (prefers-color-scheme: dark) {
  text { fill: #e6edf3 }
  .page { fill: #0d1117; stroke: #3d444d }
  .rule { stroke: #3d444d }
  .plain { fill: #9ba4ae }
  .faint { fill: #4b535d }
  .gain { fill: #58a6ff }
  .loss { fill: #f0883e }
}
`;

/** Names come from files, so they must not become markup. */
function escape(text: string): string {
  return printable(text)
    .replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`);
}

function text(x: number, y: number, style: string, body: string, end = false) {
  const anchor = end ? ' text-anchor="end"' : "";
  return `<text x="${x}" y="${y}" class="${style}"${anchor}>${
    escape(body)
  }</text>`;
}

/** Draws the panels one below the other, under a title and lines of notes. */
export function barChart(
  title: string,
  notes: string[],
  panels: Panel[],
): string {
  const widest = (texts: string[]) =>
    Math.ceil(
      CHARACTER *
        texts.reduce((n, t) => Math.max(n, unicodeWidth(printable(t))), 0),
    );
  const labels = panels.flatMap(({ rows }) => rows.map(({ label }) => label));
  const left = MARGIN + widest(labels) + 12;
  const width = Math.max(
    left + BAR_WIDTH + VALUE_WIDTH + REMARK_WIDTH,
    MARGIN + Math.ceil(widest(notes) * 0.9),
  ) + MARGIN;
  const right = width - MARGIN;

  let y = MARGIN + 14;
  const parts = [text(MARGIN, y, "title", title)];
  for (const note of notes) {
    parts.push(text(MARGIN, y += LINE_STEP, "small plain", note));
  }
  for (const { title, rows } of panels) {
    const top = Math.max(
      ...rows.flatMap(({ bars }) => bars.map(({ value }) => value ?? 0)),
    );
    y += 12;
    parts.push(`<path class="rule" d="M${MARGIN} ${y + 0.5}H${right}"/>`);
    parts.push(text(MARGIN, y += 22, "panel", title));
    y += 4;
    for (const { label, bars, remark, tone, aside } of rows) {
      y += 5;
      const middle = y + bars.length * BAR_STEP / 2 + 4;
      parts.push(text(MARGIN, middle, "label", label));
      parts.push(text(right, middle, tone, remark, true));
      for (const bar of bars) {
        if (bar.value !== undefined) {
          // A bar a thousand times shorter than the longest must still show.
          const length = Math.max(2, Math.round(BAR_WIDTH * bar.value / top));
          parts.push(
            `<rect class="${bar.tone}" x="${left}" y="${
              y + 1
            }" width="${length}" height="13" rx="1"/>`,
            text(left + length + 6, y + 12, "small", bar.text),
          );
        }
        y += BAR_STEP;
      }
      if (aside) {
        parts.push(text(right, y + 11, "small plain", aside, true));
        y += BAR_STEP;
      }
    }
  }
  const height = y + MARGIN;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" role="img" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}">`,
    `<title>${escape(title)}</title>`,
    `<style>${STYLE}</style>`,
    `<rect class="page" x="0.5" y="0.5" width="${width - 1}" height="${
      height - 1
    }" rx="6"/>`,
    ...parts,
    "</svg>\n",
  ].join("\n");
}
