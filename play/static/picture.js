// Draws a picture, which is a string of "#", "." and "?", row by row.

const COLOURS = { "#": "#1c2433", ".": "#fbfaf6", "?": "#f0a030" };
const GRID = "#8883";
const CURSOR = "#2f6fed";
const SMALLEST_CELL = 6;
const SMALLEST_CELL_WITH_GRID = 14;

/**
 * Neurons that are "?" in `state` get a dot, and the pixel at `cursor` a frame.
 * The longer side is about `side` CSS pixels, which is as large as the page shows it.
 */
export function paint(canvas, picture, across, { state = "", cursor = null, side = 360 } = {}) {
  const down = Math.ceil(picture.length / across);
  const cell = Math.max(Math.ceil((side * devicePixelRatio) / Math.max(across, down)), SMALLEST_CELL);
  if (canvas.width !== across * cell || canvas.height !== down * cell) {
    Object.assign(canvas, { width: across * cell, height: down * cell });
  }
  canvas.style.setProperty("--aspect", across / down);
  const pen = canvas.getContext("2d");
  const corner = (at) => [(at % across) * cell, Math.floor(at / across) * cell];
  pen.clearRect(0, 0, canvas.width, canvas.height);
  [...picture].forEach((pixel, at) => {
    const [x, y] = corner(at);
    pen.fillStyle = COLOURS[pixel];
    pen.fillRect(x, y, cell, cell);
    if (state[at] === "?") {
      pen.fillStyle = COLOURS["?"];
      pen.beginPath();
      pen.arc(x + cell / 2, y + cell / 2, Math.max(cell / 6, 2), 0, 2 * Math.PI);
      pen.fill();
    }
  });
  if (cell >= SMALLEST_CELL_WITH_GRID * devicePixelRatio) {
    pen.fillStyle = GRID;
    for (let x = 1; x < across; x++) pen.fillRect(x * cell, 0, 1, canvas.height);
    for (let y = 1; y < down; y++) pen.fillRect(0, y * cell, canvas.width, 1);
  }
  if (cursor !== null) {
    pen.strokeStyle = CURSOR;
    pen.lineWidth = Math.max(cell / 6, 2);
    pen.strokeRect(...corner(cursor), cell, cell);
  }
}
